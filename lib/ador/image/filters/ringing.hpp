#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/image/filters/tuning.hpp"
#include "ador/image/oscillations.hpp"

namespace ador::detail {

/// A picture made smaller in two ways, in floating point.
struct RingingTest {
  cv::Mat ringing;  ///< by cutting off its spectrum, as an MRI scanner does
  cv::Mat clean;    ///< by averaging over each new pixel
};

/// Holes are filled in first. Rows and columns that do not fill a new pixel are left out.
RingingTest make_ringing_test(const cv::Mat& picture, int factor);

/// The kappa, and unless `options` fixes them the steps, that bring the one nearest to the other.
Tuner::Result tune_oscillations(const RingingTest& test, OscillationOptions options);

}  // namespace ador::detail
