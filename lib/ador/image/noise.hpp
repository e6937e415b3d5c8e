#pragma once

#include <opencv2/core/mat.hpp>

namespace ador {

/// The standard deviation of the noise in an image, in its own sample values, at a typical
/// brightness; 0 if it has none. It comes from the estimator that `denoise` uses. Samples that are
/// not finite are left out, and so are blank or drawn areas.
double estimate_noise(const cv::Mat& image);

}  // namespace ador
