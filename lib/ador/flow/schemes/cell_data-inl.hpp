// A block's cells in scratch memory. Included once for each SIMD target.
#if defined(ADOR_FLOW_CELL_DATA_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_CELL_DATA_INL
#undef ADOR_FLOW_CELL_DATA_INL
#else
#define ADOR_FLOW_CELL_DATA_INL
#endif

#include "ador/flow/schemes/law-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// Planes a fixed distance apart, so that one register addresses them all.
template <size_t kCount, size_t kDistance = SweepScratch::kPlaneSize>
struct Stack {
  double* origin;

  [[nodiscard]] HWY_INLINE Doubles at(size_t c, ptrdiff_t place) const {
    return hn::LoadU(kTag, origin + place + c * kDistance);
  }

  HWY_INLINE State<kCount> operator[](ptrdiff_t place) const {
    State<kCount> state;
#pragma GCC unroll 8
    for (size_t c = 0; c < kCount; ++c) {
      state[c] = at(c, place);
    }
    return state;
  }

  HWY_INLINE void store(ptrdiff_t place, const State<kCount>& state) const {
#pragma GCC unroll 8
    for (size_t c = 0; c < kCount; ++c) {
      hn::StoreU(state[c], kTag, origin + place + c * kDistance);
    }
  }
};

/// How many axes along a face a law watches for carbuncles.
template <class Law>
inline constexpr size_t kWatchedAxes = [] {
  if constexpr (requires { Law::kTransverse; }) {
    return Law::kTransverse;
  } else {
    return 0;
  }
}();

/// The conserved variables, physical fluxes and primitive variables of a block, in scratch planes.
template <class Law>
struct CellData {
  static_assert(2 * Law::kSize + Law::kPrimitives + 2 <= SweepScratch::kPlanes);

  Stack<Law::kSize> q;
  Stack<Law::kSize> fluxes{q.origin + Law::kSize * SweepScratch::kPlaneSize};
  Stack<Law::kPrimitives> primitives{q.origin + 2 * Law::kSize * SweepScratch::kPlaneSize};
  /// In 3-D, the pressures in the slices on either side.
  Stack<2> beside{primitives.origin + Law::kPrimitives * SweepScratch::kPlaneSize};

  HWY_INLINE explicit CellData(double* scratch) : q{scratch} {}
};

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
