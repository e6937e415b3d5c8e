#pragma once

#include <array>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/image/noise/spectrum.hpp"

namespace ador::detail {

/// The noise's standard deviation in each cosine across four slices, over that in one slice.
/// Reconstruction and resampling move it into the first. `runs` are stabilised pictures of up to
/// four neighbouring slices; with fewer than two, the slices' noise is taken to be unrelated.
std::array<float, kCubeSide> noise_across_slices(const std::vector<cv::Mat>& runs);

}  // namespace ador::detail
