#include "ador/diffusion/plane_ops.hpp"

#include <algorithm>

#include "ador/core/planes.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/diffusion/plane_ops.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/diffusion/edge-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

template <class D, class V>
HWY_INLINE void put(D d, V value, Write write, hn::TFromD<D>* at) {
  hn::StoreU(write == Write::Add ? hn::Add(value, hn::LoadU(d, at)) : value, d, at);
}

// The sums for `kCount` vectors that lie `gap` samples apart, where taps lie `stride` apart. Taps
// that are `gap` apart see the same vectors, one place on, so those stay in registers: a wide
// stencil then costs two loads a tap, rather than two a tap and vector.
template <bool kOdd, int kCount, class T>
HWY_INLINE void correlate_block(std::span<const T> weights, const T* at, ptrdiff_t stride,
                                ptrdiff_t gap, T* out, ptrdiff_t out_gap, Write write) {
  const hn::ScalableTag<T> d;
  using V = hn::Vec<decltype(d)>;
  const ptrdiff_t reach = std::ssize(weights) - 1;
  const ptrdiff_t period = stride == gap ? 1 : gap;
  V sums[kCount] = {};
  V ahead[kCount];
  V behind[kCount];
  for (ptrdiff_t first = reach; first > std::max<ptrdiff_t>(0, reach - period); --first) {
#pragma GCC unroll 4
    for (int i = 1; i < kCount; ++i) {
      ahead[i - 1] = hn::LoadU(d, at + first * stride + i * gap);
      behind[i] = hn::LoadU(d, at - first * stride + (i - 1) * gap);
    }
#pragma GCC unroll 4
    for (ptrdiff_t k = first; k > 0; k -= period) {
#pragma GCC unroll 4
      for (int i = 1; i < kCount; ++i) {
        ahead[kCount - i] = ahead[kCount - i - 1];
        behind[i - 1] = behind[i];
      }
      ahead[0] = hn::LoadU(d, at + k * stride);
      behind[kCount - 1] = hn::LoadU(d, at - k * stride + (kCount - 1) * gap);
      const V weight = hn::Set(d, weights[k]);
#pragma GCC unroll 4
      for (int i = 0; i < kCount; ++i) {
        sums[i] = hn::MulAdd(
            weight, kOdd ? hn::Sub(ahead[i], behind[i]) : hn::Add(ahead[i], behind[i]), sums[i]);
      }
    }
  }
#pragma GCC unroll 4
  for (int i = 0; i < kCount; ++i) {
    put(d, hn::MulAdd(hn::Set(d, weights[0]), hn::LoadU(d, at + i * gap), sums[i]), write,
        out + i * out_gap);
  }
}

template <class T, bool kOdd>
void correlate_as(const cv::Mat& in, const Taps& taps, Axis axis, cv::Rect cells, cv::Mat& out,
                  Write write) {
  constexpr int kBlock = 4;
  const auto lanes = static_cast<ptrdiff_t>(hn::Lanes(hn::ScalableTag<T>()));
  thread_local std::vector<T> converted;  // kept, so that a time step allocates nothing
  converted.assign(taps.weights.begin(), taps.weights.end());
  const std::span<const T> weights = converted;
  const cv::Point end = cells.br();
  if (axis == Axis::X) {
    for (int y = cells.y; y < end.y; ++y) {
      for (ptrdiff_t x = cells.x; x < end.x; x += kBlock * lanes) {
        correlate_block<kOdd, kBlock>(weights, in.ptr<T>(y) + x, 1, lanes, out.ptr<T>(y) + x, lanes,
                                      write);
      }
    }
    return;
  }
  const auto stride = static_cast<ptrdiff_t>(in.step1());
  const auto out_stride = static_cast<ptrdiff_t>(out.step1());
  for (int y = cells.y; y < end.y;) {
    const bool whole = y + kBlock <= end.y;
    for (ptrdiff_t x = cells.x; x < end.x; x += lanes) {
      if (whole) {
        correlate_block<kOdd, kBlock>(weights, in.ptr<T>(y) + x, stride, stride, out.ptr<T>(y) + x,
                                      out_stride, write);
      } else {
        correlate_block<kOdd, 1>(weights, in.ptr<T>(y) + x, stride, stride, out.ptr<T>(y) + x,
                                 out_stride, write);
      }
    }
    y += whole ? kBlock : 1;
  }
}

template <class T>
void multiply_as(double scale, const cv::Mat& a, const cv::Mat* b, cv::Rect cells, cv::Mat& out,
                 Write write) {
  const hn::ScalableTag<T> d;
  const auto factor = hn::Set(d, static_cast<T>(scale));
  const size_t end = cells.br().x;
  for (int y = cells.y; y < cells.br().y; ++y) {
    const T* first = a.ptr<T>(y);
    const T* second = b == nullptr ? nullptr : b->ptr<T>(y);
    T* target = out.ptr<T>(y);
    for (size_t x = cells.x; x < end; x += hn::Lanes(d)) {
      const auto scaled = hn::Mul(factor, hn::LoadU(d, first + x));
      put(d, b == nullptr ? scaled : hn::Mul(scaled, hn::LoadU(d, second + x)), write, target + x);
    }
  }
}

template <class T>
void apply_edge_as(const EdgeFunction& edge, cv::Rect cells, cv::Mat& plane) {
  const hn::ScalableTag<T> d;
  const auto to_ratio = hn::Set(d, static_cast<T>(1 / (edge.kappa() * edge.kappa())));
  const size_t end = cells.br().x;
  for (int y = cells.y; y < cells.br().y; ++y) {
    T* row = plane.ptr<T>(y);
    for (size_t x = cells.x; x < end; x += hn::Lanes(d)) {
      hn::StoreU(edge_of(d, edge, hn::Mul(to_ratio, hn::LoadU(d, row + x))), d, row + x);
    }
  }
}

void correlate_plane(const cv::Mat& in, const Taps& taps, Axis axis, cv::Rect cells, cv::Mat& out,
                     Write write) {
  const auto on_floats = taps.odd ? correlate_as<float, true> : correlate_as<float, false>;
  const auto on_doubles = taps.odd ? correlate_as<double, true> : correlate_as<double, false>;
  (in.depth() == CV_32F ? on_floats : on_doubles)(in, taps, axis, cells, out, write);
}

void multiply_planes(double scale, const cv::Mat& a, const cv::Mat* b, cv::Rect cells, cv::Mat& out,
                     Write write) {
  (a.depth() == CV_32F ? multiply_as<float> : multiply_as<double>)(scale, a, b, cells, out, write);
}

void apply_edge_to_plane(const EdgeFunction& edge, cv::Rect cells, cv::Mat& plane) {
  (plane.depth() == CV_32F ? apply_edge_as<float> : apply_edge_as<double>)(edge, cells, plane);
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(correlate_plane);
HWY_EXPORT(multiply_planes);
HWY_EXPORT(apply_edge_to_plane);

void correlate(const cv::Mat& in, const Taps& taps, Axis axis, cv::Rect cells, cv::Mat& out,
               Write write) {
  HWY_DYNAMIC_DISPATCH(correlate_plane)(in, taps, axis, cells, out, write);
}

void blur(const cv::Mat& in, const Taps& taps, cv::Rect cells, cv::Mat& between, cv::Mat& out) {
  correlate(in, taps, Axis::X, grown(cells, {0, taps.reach()}), between);
  correlate(between, taps, Axis::Y, cells, out);
}

void scale(double scale, const cv::Mat& a, cv::Rect cells, cv::Mat& out, Write write) {
  HWY_DYNAMIC_DISPATCH(multiply_planes)(scale, a, nullptr, cells, out, write);
}

void multiply(double scale, const cv::Mat& a, const cv::Mat& b, cv::Rect cells, cv::Mat& out,
              Write write) {
  HWY_DYNAMIC_DISPATCH(multiply_planes)(scale, a, &b, cells, out, write);
}

void apply_edge(const EdgeFunction& edge, cv::Rect cells, cv::Mat& plane) {
  HWY_DYNAMIC_DISPATCH(apply_edge_to_plane)(edge, cells, plane);
}

}  // namespace ador::detail
#endif
