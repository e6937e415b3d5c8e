#pragma once

#include "ador/image/volume/stack.hpp"

namespace ador::detail {

struct Cuts {
  cv::Mat picture;
  cv::Rect front;  ///< where the x-y cut lies
};

/// Three cuts through the middle of a volume, in one picture of at most this side: x-y, with z-y on
/// its right and x-z below it. Voxels are repeated to their true shape, and a cut that is too large
/// is cropped about its middle. The rest of the picture has the value `background`.
Cuts three_cuts(const cv::Mat& volume, const Stack& stack, int max_side, double background);

}  // namespace ador::detail
