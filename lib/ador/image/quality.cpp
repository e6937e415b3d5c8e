#include "ador/image/quality.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "ador/core/parallel.hpp"
#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/image/statistics.hpp"

namespace ador {
namespace {

constexpr int kWindowReach = 5;
constexpr int kBandRows = 64;

// The mean of the finite entries of `measure(a, b)`, taken in bands to bound the memory. `measure`
// gets doubles in units of `range`, with `margin` extra rows each side.
template <class Measure>
double mean_over_bands(const cv::Mat& image, const cv::Mat& reference, double range, int margin,
                       const Measure& measure) {
  detail::require_field(image);
  detail::require_positive("the range", range);
  detail::require(image.size() == reference.size() && image.channels() == reference.channels(),
                  "the image is ", image.cols, "x", image.rows, " with ", image.channels(),
                  " channels, but the reference is ", reference.cols, "x", reference.rows, " with ",
                  reference.channels(), "; give a reference of the same shape");
  const int bands = (image.rows - 2 * margin + kBandRows - 1) / kBandRows;
  std::vector<cv::Vec2d> sums(bands);
  detail::parallel_for(bands, [&](int band, int /*worker*/) {
    const cv::Range rows(band * kBandRows,
                         std::min(image.rows, (band + 1) * kBandRows + 2 * margin));
    cv::Mat a;
    cv::Mat b;
    image.rowRange(rows).convertTo(a, CV_64F, 1 / range);
    reference.rowRange(rows).convertTo(b, CV_64F, 1 / range);
    const cv::Mat1d values = measure(a, b).reshape(1);
    for (const double value : values) {
      sums[band] += std::isfinite(value) ? cv::Vec2d(value, 1) : cv::Vec2d();
    }
  });
  const cv::Vec2d total = std::accumulate(sums.begin(), sums.end(), cv::Vec2d());
  return total[0] / total[1];
}

cv::Mat local_similarity(const cv::Mat& a, const cv::Mat& b, cv::Size margin) {
  const cv::Rect inside = detail::grown({{}, a.size()}, margin * -1);
  const auto local_mean = [&](const cv::Mat& values) {
    cv::Mat mean;
    cv::GaussianBlur(values, mean, margin * 2 + cv::Size(1, 1), 1.5, 1.5);
    return mean(inside).reshape(1);
  };
  const double c1 = 0.01 * 0.01;
  const double c2 = 0.03 * 0.03;
  const cv::Mat mean_a = local_mean(a);
  const cv::Mat mean_b = local_mean(b);
  const cv::Mat product = mean_a.mul(mean_b);
  const cv::Mat squares = mean_a.mul(mean_a) + mean_b.mul(mean_b);
  const cv::Mat covariance = local_mean(a.mul(b)) - product;
  const cv::Mat variances = local_mean(a.mul(a) + b.mul(b)) - squares;
  return (2 * product + c1).mul(2 * covariance + c2) / (squares + c1).mul(variances + c2);
}

}  // namespace

double sample_range(const cv::Mat& image) {
  if (image.depth() < CV_32F) {
    return std::exp2(8.0 * static_cast<double>(image.elemSize1())) - 1;
  }
  const detail::SampleStatistics statistics = detail::statistics_of(image);
  return statistics.highest - statistics.lowest;
}

double psnr(const cv::Mat& image, const cv::Mat& reference, double range) {
  const auto squared_error = [](const cv::Mat& a, const cv::Mat& b) -> cv::Mat {
    const cv::Mat error = a - b;
    return error.mul(error);
  };
  return -10 * std::log10(mean_over_bands(image, reference, range, 0, squared_error));
}

double ssim(const cv::Mat& image, const cv::Mat& reference, double range) {
  // The window shrinks to fit a tiny image.
  const cv::Size margin(std::min(kWindowReach, (image.cols - 1) / 2),
                        std::min(kWindowReach, (image.rows - 1) / 2));
  return mean_over_bands(
      image, reference, range, margin.height,
      [&](const cv::Mat& a, const cv::Mat& b) { return local_similarity(a, b, margin); });
}

}  // namespace ador
