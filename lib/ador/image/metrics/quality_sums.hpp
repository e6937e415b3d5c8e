#pragma once

#include <cmath>
#include <opencv2/core/mat.hpp>

namespace ador::detail {

/// `psnr` and `ssim` over several images.
class QualitySums {
 public:
  void add(const cv::Mat& image, const cv::Mat& reference, double range);

  [[nodiscard]] double psnr() const { return -10 * std::log10(errors_[0] / errors_[1]); }
  [[nodiscard]] double ssim() const { return similarities_[0] / similarities_[1]; }

 private:
  cv::Vec2d errors_;  // each is a sum and a count
  cv::Vec2d similarities_;
};

}  // namespace ador::detail
