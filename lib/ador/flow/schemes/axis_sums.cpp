#include "ador/flow/schemes/axis_sums.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/schemes/axis_sums.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/schemes/law-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

HWY_INLINE Doubles taken_from(double* at) {
  const Doubles value = hn::LoadU(kTag, at);
  hn::StoreU(splat(0), kTag, at);
  return value;
}

void move_sums(std::span<const Fields> parts, const Box& cells, const Fields& out) {
  const int width = cells.length(0);
  const bool has_three = parts.size() > 1;
  for (size_t c = 0; c < out.size(); ++c) {
    for_each_row(cells, [&](const Index& first) HWY_ATTR {
      double* to = out.at(c, first);
      const std::array from{parts.front().at(c, first), parts[parts.size() / 2].at(c, first),
                            parts.back().at(c, first)};
      for (int x = 0; x < width; x += kLanes) {
        __builtin_prefetch(to + out.stride(1) + x, 1);
        Doubles sum = taken_from(from[0] + x);
        if (has_three) {
          sum = sum_over_axes(sum, taken_from(from[1] + x), taken_from(from[2] + x));
        }
        hn::StoreU(hn::LoadU(kTag, to + x) + sum, kTag, to + x);
      }
    });
  }
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(move_sums);

void add_and_clear(std::span<const Fields> parts, const Box& cells, const Fields& out) {
  HWY_DYNAMIC_DISPATCH(move_sums)(parts, cells, out);
}

}  // namespace ador::detail
#endif
