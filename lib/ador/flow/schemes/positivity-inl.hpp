// The positivity-preserving flux limiter of Hu, Adams and Shu (J. Comput. Phys. 242, 2013):
//
//     F = F_LF + theta (F_high - F_LF),    0 <= theta <= 1
//
// A cell's next state is an average, over its faces, of states that each depend on one face's flux.
// The Lax-Friedrichs flux keeps those physical, and `theta` is the largest share of the high-order
// flux that does too. Included once for each SIMD target.
#if defined(ADOR_FLOW_POSITIVITY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_POSITIVITY_INL
#undef ADOR_FLOW_POSITIVITY_INL
#else
#define ADOR_FLOW_POSITIVITY_INL
#endif

#include "ador/flow/schemes/law-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// The fraction of a constraint's value under the Lax-Friedrichs flux that must remain.
inline constexpr double kKeptFraction = 1e-3;

template <size_t kSize>
struct CellPair {
  State<kSize> left;
  State<kSize> right;
  State<kSize> left_flux;
  State<kSize> right_flux;

  /// The slight excess keeps rounding from draining a cell that is already empty.
  [[nodiscard]] HWY_INLINE State<kSize> lax_friedrichs(Doubles fastest) const {
    return splat(0.5) * (left_flux + right_flux - splat(1 + 1e-9) * fastest * (right - left));
  }

  /// The left and the right state after a step in which only this face acts.
  [[nodiscard]] HWY_INLINE std::array<State<kSize>, 2> after(const State<kSize>& flux,
                                                             double step_ratio) const {
    return {mul_add(splat(-2 * step_ratio), flux - left_flux, left),
            mul_add(splat(2 * step_ratio), flux - right_flux, right)};
  }
};

/// Theta for one constraint, whose value is `safe` at 0 and `wanted` at 1. It is 0 for a NaN.
HWY_INLINE Doubles allowed_theta(Doubles safe, Doubles wanted) {
  const Doubles floor = splat(kKeptFraction) * hn::Max(safe, splat(0));
  const Doubles theta = (safe - floor) / (safe - wanted);
  return hn::IfThenElse(wanted >= floor, splat(1),
                        hn::IfThenElseZero(hn::And(safe > floor, theta > splat(0)), theta));
}

template <size_t kConstraints, class Face, size_t kSize>
HWY_INLINE State<kSize> limit_for_positivity(const Face& face, const CellPair<kSize>& cells,
                                             Doubles fastest, double step_ratio,
                                             State<kSize> flux) {
  const State<kSize> safe = cells.lax_friedrichs(fastest);
  const auto safe_states = cells.after(safe, step_ratio);
  auto states = cells.after(flux, step_ratio);
  // After the first constraint they come in mirror-image pairs, which are applied together so that
  // a symmetric flow stays symmetric.
#pragma GCC unroll 8
  for (size_t first = 0; first < kConstraints; first += first == 0 ? 1 : 2) {
    Doubles theta = splat(1);
    for (size_t which = first; which < std::min(kConstraints, first == 0 ? 1 : first + 2);
         ++which) {
      for (size_t side = 0; side < 2; ++side) {
        const Doubles safe_constraint = face.constraint(which, safe_states[side]);
        const Doubles constraint = face.constraint(which, states[side]);
        if (HWY_UNLIKELY(!hn::AllTrue(
                kTag, constraint >= splat(kKeptFraction) * hn::Max(safe_constraint, splat(0))))) {
          theta = hn::Min(theta, allowed_theta(safe_constraint, constraint));
        }
      }
    }
    if (HWY_UNLIKELY(!hn::AllTrue(kTag, theta == splat(1)))) {
      for (size_t c = 0; c < kSize; ++c) {
        const Doubles blend =
            safe[c] + hn::IfThenElseZero(theta > splat(0), theta * (flux[c] - safe[c]));
        flux[c] = hn::IfThenElse(theta == splat(1), flux[c], blend);
      }
      states = cells.after(flux, step_ratio);
    }
  }
  return flux;
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
