#pragma once

#include <opencv2/core/mat.hpp>

namespace ador {

/// The span of an integer type (255 for 8 bits), or of a floating-point image's finite samples.
double sample_range(const cv::Mat& image);

/// `10 log10(range^2 / mean square error)`, over the samples that are finite in both images, which
/// must have the same size and channels. Infinite if they are equal.
double psnr(const cv::Mat& image, const cv::Mat& reference, double range);

/// Mean structural similarity (Wang, Bovik, Sheikh and Simoncelli 2004) over the channels, with
/// their 11 by 11 Gaussian window, wherever it fits inside the image and meets only finite samples.
double ssim(const cv::Mat& image, const cv::Mat& reference, double range);

}  // namespace ador
