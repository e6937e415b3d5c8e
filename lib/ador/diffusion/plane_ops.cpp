#include "ador/diffusion/plane_ops.hpp"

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

template <bool kOdd, class D, class V>
HWY_INLINE V add_pair(D d, V sum, V weight, const hn::TFromD<D>* at, ptrdiff_t offset) {
  const V ahead = hn::LoadU(d, at + offset);
  const V behind = hn::LoadU(d, at - offset);
  return hn::MulAdd(weight, kOdd ? hn::Sub(ahead, behind) : hn::Add(ahead, behind), sum);
}

template <class T, bool kOdd>
void correlate_as(const cv::Mat& in, const Taps& taps, Axis axis, cv::Rect cells, cv::Mat& out,
                  Write write) {
  const hn::ScalableTag<T> d;
  const auto n = static_cast<ptrdiff_t>(hn::Lanes(d));
  const auto stride = static_cast<ptrdiff_t>(axis == Axis::X ? 1 : in.step[0] / sizeof(T));
  const std::vector<T> weights(taps.weights.begin(), taps.weights.end());
  const int reach = taps.reach();
  // Four independent sums hide the latency of the multiply-add. Going down a strip keeps the rows
  // of a tall stencil in the first-level cache.
  for (ptrdiff_t x = cells.x; x < cells.br().x; x += 4 * n) {
    for (int y = cells.y; y < cells.br().y; ++y) {
      const T* at = in.ptr<T>(y) + x;
      auto sum0 = hn::Zero(d);
      auto sum1 = sum0;
      auto sum2 = sum0;
      auto sum3 = sum0;
      for (int k = reach; k > 0; --k) {
        const auto weight = hn::Set(d, weights[k]);
        sum0 = add_pair<kOdd>(d, sum0, weight, at, k * stride);
        sum1 = add_pair<kOdd>(d, sum1, weight, at + n, k * stride);
        sum2 = add_pair<kOdd>(d, sum2, weight, at + 2 * n, k * stride);
        sum3 = add_pair<kOdd>(d, sum3, weight, at + 3 * n, k * stride);
      }
      const auto centre = hn::Set(d, weights[0]);
      T* target = out.ptr<T>(y) + x;
      put(d, hn::MulAdd(centre, hn::LoadU(d, at), sum0), write, target);
      put(d, hn::MulAdd(centre, hn::LoadU(d, at + n), sum1), write, target + n);
      put(d, hn::MulAdd(centre, hn::LoadU(d, at + 2 * n), sum2), write, target + 2 * n);
      put(d, hn::MulAdd(centre, hn::LoadU(d, at + 3 * n), sum3), write, target + 3 * n);
    }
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
