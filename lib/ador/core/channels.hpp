#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

namespace ador::detail {

/// A copy of those channels, in that order.
cv::Mat channels_of(const cv::Mat& samples, const std::vector<int>& channels);

/// The same for a range. If that is all of them, nothing is copied.
cv::Mat channels_in(const cv::Mat& samples, cv::Range channels);

/// Overwrites the channels from `first` on with those of `part`.
void set_channels(cv::Mat samples, int first, const cv::Mat& part);

}  // namespace ador::detail
