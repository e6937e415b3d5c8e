#pragma once

#include <opencv2/core/mat.hpp>

/// Signs that a picture was drawn, not measured. A drawing must come back unchanged, which is more
/// than a trained estimator can promise. `lowest` and `highest` are those of the whole image.
namespace ador::detail {

/// The share of the neighbours in a small block that are equal; but 0 for single photons on black.
double drawn_share(const cv::Mat& block, double lowest);

/// Whether there are only two values. Dots look like photons, but those come in twos as well.
bool is_bilevel(const cv::Mat& image, double lowest, double highest);

}  // namespace ador::detail
