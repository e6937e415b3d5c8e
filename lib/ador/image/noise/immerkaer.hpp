#pragma once

#include <opencv2/core/mat.hpp>

namespace ador::detail {

/// The standard deviation of white noise, for images that are too small for the trained estimator.
/// Samples that are not finite are left out.
double immerkaer_sigma(const cv::Mat& image);

}  // namespace ador::detail
