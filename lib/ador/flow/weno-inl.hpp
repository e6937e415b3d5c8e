// Borges, Carmona, Costa and Don's fifth-order WENO-Z flux. Included once for each SIMD target.
#if defined(ADOR_FLOW_WENO_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_WENO_INL
#undef ADOR_FLOW_WENO_INL
#else
#define ADOR_FLOW_WENO_INL
#endif

#include "ador/diffusion/edge_flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// The value at a face, less that of the cell upwind of it, from four jumps in the wind's order.
/// The face is at the third.
HWY_INLINE Doubles weno_offset(Doubles j0, Doubles j1, Doubles j2, Doubles j3, Doubles negligible) {
  const auto roughness = [&](Doubles bend, Doubles slope) HWY_ATTR {
    return hn::MulAdd(all(13.0 / 12) * bend, bend,
                      hn::MulAdd(all(0.25) * slope, slope, negligible));
  };
  const Doubles three = all(3);
  const Doubles behind = roughness(j1 - j0, hn::MulSub(three, j1, j0));
  const Doubles middle = roughness(j2 - j1, j1 + j2);
  const Doubles ahead = roughness(j3 - j2, hn::MulSub(three, j2, j3));
  const Doubles contrast = hn::Abs(behind - ahead);
  const Doubles w0 = all(0.1) * (all(1) + contrast / behind);
  const Doubles w1 = all(0.6) * (all(1) + contrast / middle);
  const Doubles w2 = all(0.3) * (all(1) + contrast / ahead);
  return (w0 * (all(5) * j1 - all(2) * j0) + w1 * (j1 + all(2) * j2) + w2 * (all(4) * j2 - j3)) /
         (all(6) * (w0 + w1 + w2));
}

/// What to add to the mean of the two cells' fluxes, with local Lax-Friedrichs splitting.
HWY_INLINE Doubles weno_flux(const FieldJumps& field) {
  const auto rightward = [&](size_t j) HWY_ATTR {
    return hn::MulAdd(field.speed, field.value[j], field.flux[j]);
  };
  const auto leftward = [&](size_t j) HWY_ATTR {
    return hn::MulSub(field.speed, field.value[j], field.flux[j]);
  };
  const Doubles size = all(1e-20) * field.scale * field.speed;
  const Doubles negligible = hn::MulAdd(size, size, all(1e-200));
  const Doubles offsets =
      weno_offset(rightward(1), rightward(2), rightward(3), rightward(4), negligible) +
      weno_offset(leftward(5), leftward(4), leftward(3), leftward(2), negligible);
  return all(0.5) * hn::NegMulAdd(field.speed, field.value[3], offsets);
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
