#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/core/planes.hpp"

namespace ador::detail {

/// Copies each channel of `block` to its plane, at `corner`.
void unpack(const cv::Mat& block, Planes& planes, cv::Point corner);

/// The reverse, rounding to nearest and saturating. `block` must exist; it is written in place.
void pack(const Planes& planes, cv::Point corner, cv::Mat block);

}  // namespace ador::detail
