#include "ador/image/noise/octave_table.hpp"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/image/noise/octave_table.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int kBitsInPiece = 18;
constexpr int kPieceOfOne = std::bit_cast<int32_t>(1.0F) >> kBitsInPiece;

template <class Tag>
HWY_INLINE void look_up(Tag floats, const OctaveTable& table, size_t i, float* values,
                        float* derivatives) {
  const hn::RebindToSigned<Tag> ints;
  const auto z = hn::LoadU(floats, values + i);
  const auto piece = hn::ShiftRight<kBitsInPiece>(hn::BitCast(ints, z + hn::Set(floats, 1))) -
                     hn::Set(ints, kPieceOfOne);
  const auto index = hn::Min(hn::Max(piece, hn::Zero(ints)),
                             hn::Set(ints, static_cast<int>(table.slopes.size()) - 1));
  const auto slope = hn::GatherIndex(floats, table.slopes.data(), index);
  hn::StoreU(hn::MulAdd(slope, z, hn::GatherIndex(floats, table.intercepts.data(), index)), floats,
             values + i);
  if (derivatives != nullptr) {
    hn::StoreU(slope, floats, derivatives + i);
  }
}

void apply_table(const OctaveTable& table, std::span<float> z, float* derivatives) {
  const hn::ScalableTag<float> floats;
  size_t i = 0;
  for (; i + hn::Lanes(floats) <= z.size(); i += hn::Lanes(floats)) {
    look_up(floats, table, i, z.data(), derivatives);
  }
  for (; i < z.size(); ++i) {
    look_up(hn::CappedTag<float, 1>(), table, i, z.data(), derivatives);
  }
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(apply_table);

OctaveTable OctaveTable::integrated(double end,
                                    const std::function<double(double, double)>& slope) {
  const auto start_of = [](int piece) {
    using HWY_NAMESPACE::kBitsInPiece;
    return std::bit_cast<float>((HWY_NAMESPACE::kPieceOfOne + piece) << kBitsInPiece) - 1.0;
  };
  OctaveTable table;
  double value = 0;
  for (int i = 0; i == 0 || start_of(i) < std::min(end, 1e15); ++i) {
    const double width = start_of(i + 1) - start_of(i);
    const double middle = start_of(i) + width / 2;
    const double rise = slope(middle, value + slope(middle, value) * width / 2);
    table.intercepts.push_back(static_cast<float>(value - rise * start_of(i)));
    table.slopes.push_back(static_cast<float>(rise));
    value += rise * width;
  }
  return table;
}

void OctaveTable::apply(std::span<float> z, float* derivatives) const {
  HWY_DYNAMIC_DISPATCH(apply_table)(*this, z, derivatives);
}

}  // namespace ador::detail
#endif
