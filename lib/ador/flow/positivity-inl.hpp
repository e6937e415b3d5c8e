// Hu, Adams and Shu's flux limiter, which keeps states physical without floors. Included once for
// each SIMD target.
#if defined(ADOR_FLOW_POSITIVITY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_POSITIVITY_INL
#undef ADOR_FLOW_POSITIVITY_INL
#else
#define ADOR_FLOW_POSITIVITY_INL
#endif

#include "ador/flow/law-inl.hpp"

// A cell's next state is an average, over its faces, of states that each depend on one face's flux.
// The Lax-Friedrichs flux leaves those physical, so a blend with just enough of it does too.

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// The share of the Lax-Friedrichs state's margin that must remain.
inline constexpr double kMarginKept = 1e-3;

template <size_t kSize>
struct CellPair {
  State<kSize> left;
  State<kSize> right;
  State<kSize> left_flux;
  State<kSize> right_flux;

  /// The slight excess keeps rounding from draining a cell that is already empty.
  [[nodiscard]] HWY_INLINE State<kSize> lax_friedrichs(Doubles fastest) const {
    return all(0.5) * (left_flux + right_flux - all(1 + 1e-9) * fastest * (right - left));
  }

  [[nodiscard]] HWY_INLINE std::array<State<kSize>, 2> after(const State<kSize>& flux,
                                                             double step_ratio) const {
    return {mul_add(all(-2 * step_ratio), flux - left_flux, left),
            mul_add(all(2 * step_ratio), flux - right_flux, right)};
  }
};

/// How much of the way from `safe` to `wanted` keeps enough of the margin. None of it, for a NaN.
HWY_INLINE Doubles allowed_share(Doubles safe, Doubles wanted) {
  const Doubles least = all(kMarginKept) * hn::Max(safe, all(0));
  const Doubles share = (safe - least) / (safe - wanted);
  return hn::IfThenElse(wanted >= least, all(1),
                        hn::IfThenElseZero(hn::And(safe > least, share > all(0)), share));
}

template <size_t kMargins, class Face, size_t kSize>
HWY_INLINE State<kSize> kept_positive(const Face& face, const CellPair<kSize>& cells,
                                      Doubles fastest, double step_ratio, State<kSize> flux) {
  const State<kSize> safe = cells.lax_friedrichs(fastest);
  const auto safe_states = cells.after(safe, step_ratio);
  auto states = cells.after(flux, step_ratio);
  // After the first margin, each pair is judged together: the two are mirror images.
#pragma GCC unroll 8
  for (size_t first = 0; first < kMargins; first += first == 0 ? 1 : 2) {
    Doubles share = all(1);
    for (size_t which = first; which < std::min(kMargins, first == 0 ? 1 : first + 2); ++which) {
      for (size_t side = 0; side < 2; ++side) {
        const Doubles safe_margin = face.margin(which, safe_states[side]);
        const Doubles margin = face.margin(which, states[side]);
        if (HWY_UNLIKELY(
                !hn::AllTrue(kTag, margin >= all(kMarginKept) * hn::Max(safe_margin, all(0))))) {
          share = hn::Min(share, allowed_share(safe_margin, margin));
        }
      }
    }
    if (HWY_UNLIKELY(!hn::AllTrue(kTag, share == all(1)))) {
      for (size_t c = 0; c < kSize; ++c) {
        const Doubles blend =
            safe[c] + hn::IfThenElseZero(share > all(0), share * (flux[c] - safe[c]));
        flux[c] = hn::IfThenElse(share == all(1), flux[c], blend);
      }
      states = cells.after(flux, step_ratio);
    }
  }
  return flux;
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
