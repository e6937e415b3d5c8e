#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>

namespace ador::detail {

/// The means of 2 by 2 blocks, in floating point. An odd last row or column is repeated.
cv::Mat halved(const cv::Mat& image);

/// The same for a function of the pixels, which `convert` writes in that depth, some rows at a
/// time.
cv::Mat halved(const cv::Mat& image, int depth,
               const std::function<void(const cv::Mat& rows, cv::Mat& converted)>& convert);

/// For one or three channels: rows of an orthonormal basis, of which the first is grey.
cv::Mat1d opponent_colours(int channels);

/// A floating-point copy whose holes (samples that are not finite) are filled in from around them.
cv::Mat without_holes(const cv::Mat& image);

/// Runs `filter` on such a copy, and puts the holes back. Without holes it just runs `filter`.
void around_holes(const cv::Mat& image, cv::Mat& result,
                  const std::function<void(const cv::Mat&, cv::Mat&)>& filter);

}  // namespace ador::detail
