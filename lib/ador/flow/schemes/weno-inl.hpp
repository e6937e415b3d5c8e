// The fifth-order WENO-Z flux of Borges, Carmona, Costa and Don (J. Comput. Phys. 227, 2008). Three
// third-order stencils are averaged with the weights
//
//     d_k (1 + |beta_0 - beta_2| / beta_k),    d = (0.1, 0.6, 0.3)
//
// where `beta` is Jiang and Shu's smoothness indicator. Included once for each SIMD target.
#if defined(ADOR_FLOW_WENO_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_WENO_INL
#undef ADOR_FLOW_WENO_INL
#else
#define ADOR_FLOW_WENO_INL
#endif

#include "ador/diffusion/edge_flux-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// The reconstructed value at a face, less the upwind cell's, from four jumps in upwind order. `j2`
/// is across the face.
HWY_INLINE Doubles weno_offset(Doubles j0, Doubles j1, Doubles j2, Doubles j3, Doubles epsilon) {
  const auto beta = [&](Doubles curvature, Doubles slope) HWY_ATTR {
    return hn::MulAdd(splat(13.0 / 12) * curvature, curvature,
                      hn::MulAdd(splat(0.25) * slope, slope, epsilon));
  };
  const Doubles three = splat(3);
  const Doubles beta0 = beta(j1 - j0, hn::MulSub(three, j1, j0));
  const Doubles beta1 = beta(j2 - j1, j1 + j2);
  const Doubles beta2 = beta(j3 - j2, hn::MulSub(three, j2, j3));
  const Doubles tau = hn::Abs(beta0 - beta2);
  const Doubles w0 = splat(0.1) * (splat(1) + tau / beta0);
  const Doubles w1 = splat(0.6) * (splat(1) + tau / beta1);
  const Doubles w2 = splat(0.3) * (splat(1) + tau / beta2);
  return (w0 * (splat(5) * j1 - splat(2) * j0) + w1 * (j1 + splat(2) * j2) +
          w2 * (splat(4) * j2 - j3)) /
         (splat(6) * (w0 + w1 + w2));
}

/// What to add to the mean of the two cells' fluxes, with local Lax-Friedrichs splitting.
HWY_INLINE Doubles weno_flux(const FaceStencil& field) {
  const auto rightward = [&](size_t j) HWY_ATTR {
    return hn::MulAdd(field.speed, field.value[j], field.flux[j]);
  };
  const auto leftward = [&](size_t j) HWY_ATTR {
    return hn::MulSub(field.speed, field.value[j], field.flux[j]);
  };
  const Doubles size = splat(1e-20) * field.scale * field.speed;
  const Doubles epsilon = hn::MulAdd(size, size, splat(1e-200));
  const Doubles offsets =
      weno_offset(rightward(1), rightward(2), rightward(3), rightward(4), epsilon) +
      weno_offset(leftward(5), leftward(4), leftward(3), leftward(2), epsilon);
  return splat(0.5) * hn::NegMulAdd(field.speed, field.value[3], offsets);
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
