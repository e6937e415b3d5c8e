#pragma once

#include "ador/image/metrics/quality_sums.hpp"
#include "ador/io/image/page.hpp"

namespace ador::detail {

/// Refuses a reference that is not the same kind of image.
void require_like(const ImageSource& reference, const ImageSource& image);

/// PSNR and SSIM over all pages of a file, before and after filtering. Holes do not count.
class Score {
 public:
  Score(const Path& reference, const ImageSource& image, double max_pixels);

  void add(int index, const Page& page, const cv::Mat& filtered);

  [[nodiscard]] const QualitySums& before() const { return before_; }
  [[nodiscard]] const QualitySums& after() const { return after_; }

 private:
  ImageSource reference_;
  double range_ = 1;
  QualitySums before_;
  QualitySums after_;
};

}  // namespace ador::detail
