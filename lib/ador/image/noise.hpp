#pragma once

#include <opencv2/core/mat.hpp>

namespace ador {

/// The standard deviation of white noise in an image, in its own sample values; 0 if it has none.
/// It is the median response to Immerkaer's mask (1996), which is blind to ramps and to straight
/// edges along the axes, scaled for a Gaussian. Samples that are not finite are left out.
double estimate_noise(const cv::Mat& image);

}  // namespace ador
