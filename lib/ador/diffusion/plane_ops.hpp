#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/diffusion/edge.hpp"
#include "ador/diffusion/taps.hpp"

/// Vectorised building blocks on planes from `make_plane`, float or double. Each writes `cells` of
/// `out`, and may overwrite up to `kRowSlack` samples to their right.
namespace ador::detail {

enum class Write { Replace, Add };

inline cv::Size along(Axis axis, int reach) {
  return axis == Axis::X ? cv::Size(reach, 0) : cv::Size(0, reach);
}

/// `out = sum of weight[k] in[i + k]` along `axis`. `out` may not be `in`.
void correlate(const cv::Mat& in, const Taps& taps, Axis axis, cv::Rect cells, cv::Mat& out,
               Write write = Write::Replace);

/// Applies `taps` along both axes. `between` is scratch.
void blur(const cv::Mat& in, const Taps& taps, cv::Rect cells, cv::Mat& between, cv::Mat& out);

/// `out = scale a`
void scale(double scale, const cv::Mat& a, cv::Rect cells, cv::Mat& out, Write write);

/// `out = scale a b`
void multiply(double scale, const cv::Mat& a, const cv::Mat& b, cv::Rect cells, cv::Mat& out,
              Write write);

/// Replaces each `s^2` in `plane` by `g(s)`.
void apply_edge(const EdgeFunction& edge, cv::Rect cells, cv::Mat& plane);

}  // namespace ador::detail
