#pragma once

#include <opencv2/core/mat.hpp>

namespace ador::detail {

/// Over the finite samples; all zero if there are none.
struct SampleStatistics {
  double lowest = 0;
  double highest = 0;
  double deviation = 0;  ///< about each channel's own mean
};

SampleStatistics statistics_of(const cv::Mat& image);

/// Of all the samples, which are finite floats; 0 if they are equal.
double skewness_of(const cv::Mat& image);

/// 255 where a sample is finite. One channel, with a column for each sample of a row.
cv::Mat finite_mask(const cv::Mat& image);

}  // namespace ador::detail
