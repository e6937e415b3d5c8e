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

/// The image itself, if it has no holes (samples that are not finite). Otherwise a copy at its work
/// depth, in which they are filled in from around them.
cv::Mat without_holes(const cv::Mat& image);

/// Copies the holes of `original` into `result`, which is of its type.
void restore_holes(const cv::Mat& original, cv::Mat result);

/// Runs `filter` on the image without its holes, and puts them back.
void around_holes(const cv::Mat& image, cv::Mat& result,
                  const std::function<void(const cv::Mat&, cv::Mat&)>& filter);

}  // namespace ador::detail
