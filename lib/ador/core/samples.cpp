#include "ador/core/samples.hpp"

#include <opencv2/core.hpp>

#include "ador/core/channels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/core/samples.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/cache_control.h>
#include <hwy/highway.h>

// cv::split and cv::merge use non-temporal stores, which cost as much as several diffusion steps.
// So colour photos are converted here, and OpenCV does the rest.

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// A tile's rows are too short for the hardware prefetcher.
constexpr int kRowsAhead = 3;

using Floats = hn::ScalableTag<float>;

bool is_colour_photo(const cv::Mat& block, const Planes& planes) {
  return planes[0].depth() == CV_32F && (block.type() == CV_8UC3 || block.type() == CV_16UC3) &&
         static_cast<size_t>(block.cols) >= hn::Lanes(Floats());
}

template <class V>
HWY_INLINE void store_as_floats(V samples, float* at) {
  hn::StoreU(hn::ConvertTo(Floats(), hn::PromoteTo(hn::RebindToSigned<Floats>(), samples)),
             Floats(), at);
}

template <class D>
HWY_INLINE hn::Vec<D> load_rounded(D d, const float* at) {
  return hn::DemoteTo(d, hn::NearestInt(hn::LoadU(Floats(), at)));
}

// In both directions, a row's last vector overlaps the one before it.
template <class Sample>
void unpack_colour(const cv::Mat& block, Planes& planes, cv::Point corner) {
  const hn::Rebind<Sample, Floats> d;
  const size_t width = block.cols;
  for (int y = 0; y < block.rows; ++y) {
    const auto* pixels = block.ptr<Sample>(y);
    const auto* ahead = block.ptr<Sample>(std::min(y + kRowsAhead, block.rows - 1));
    const auto row = [&](int c) { return planes[c].ptr<float>(corner.y + y, corner.x); };
    const std::array<float*, 3> rows{row(0), row(1), row(2)};
    for (size_t next = 0; next < width; next += hn::Lanes(d)) {
      const size_t x = std::min(next, width - hn::Lanes(d));
      hwy::Prefetch(ahead + 3 * x);
      auto first = hn::Zero(d);
      auto second = first;
      auto third = first;
      hn::LoadInterleaved3(d, pixels + 3 * x, first, second, third);
      store_as_floats(first, rows[0] + x);
      store_as_floats(second, rows[1] + x);
      store_as_floats(third, rows[2] + x);
    }
  }
}

template <class Sample>
void pack_colour(const Planes& planes, cv::Point corner, cv::Mat& block) {
  const hn::Rebind<Sample, Floats> d;
  const size_t width = block.cols;
  for (int y = 0; y < block.rows; ++y) {
    auto* pixels = block.ptr<Sample>(y);
    const auto* ahead = block.ptr<Sample>(std::min(y + kRowsAhead, block.rows - 1));
    const auto row = [&](int c) { return planes[c].ptr<float>(corner.y + y, corner.x); };
    const std::array<const float*, 3> rows{row(0), row(1), row(2)};
    for (size_t next = 0; next < width; next += hn::Lanes(d)) {
      const size_t x = std::min(next, width - hn::Lanes(d));
      hwy::Prefetch(ahead + 3 * x);
      hn::StoreInterleaved3(load_rounded(d, rows[0] + x), load_rounded(d, rows[1] + x),
                            load_rounded(d, rows[2] + x), d, pixels + 3 * x);
    }
  }
}

void unpack_block(const cv::Mat& block, Planes& planes, cv::Point corner) {
  if (is_colour_photo(block, planes)) {
    (block.depth() == CV_8U ? unpack_colour<uint8_t> : unpack_colour<uint16_t>)(block, planes,
                                                                                corner);
    return;
  }
  for (int c = 0; c < block.channels(); ++c) {
    const cv::Mat channel = channels_in(block, {c, c + 1});
    channel.convertTo(planes[c]({corner, block.size()}), planes[c].depth());
  }
}

void pack_block(const Planes& planes, cv::Point corner, cv::Mat& block) {
  if (is_colour_photo(block, planes)) {
    (block.depth() == CV_8U ? pack_colour<uint8_t> : pack_colour<uint16_t>)(planes, corner, block);
    return;
  }
  cv::Mat channel = block;
  for (int c = 0; c < block.channels(); ++c) {
    planes[c]({corner, block.size()}).convertTo(channel, block.depth());
    if (block.channels() > 1) {
      set_channels(block, c, channel);
    }
  }
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(unpack_block);
HWY_EXPORT(pack_block);

void unpack(const cv::Mat& block, Planes& planes, cv::Point corner) {
  HWY_DYNAMIC_DISPATCH(unpack_block)(block, planes, corner);
}

void pack(const Planes& planes, cv::Point corner, cv::Mat block) {
  HWY_DYNAMIC_DISPATCH(pack_block)(planes, corner, block);
}

}  // namespace ador::detail
#endif
