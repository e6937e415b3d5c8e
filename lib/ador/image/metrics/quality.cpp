#include "ador/image/quality.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <opencv2/core.hpp>

#include "ador/core/parallel.hpp"
#include "ador/core/require.hpp"
#include "ador/core/samples.hpp"
#include "ador/core/tiles.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/image/metrics/quality_sums.hpp"
#include "ador/image/metrics/statistics.hpp"

namespace ador {
namespace {

using detail::Write;

constexpr int kWindowReach = 5;
const cv::Size kBlock(256, 64);

cv::Vec2d sum_and_count(const cv::Mat& values) {
  if (const double sum = cv::sum(values)[0]; std::isfinite(sum)) {
    return {sum, static_cast<double>(values.total())};
  }
  const cv::Mat finite = detail::finite_mask(values);
  return cv::Vec2d(cv::mean(values, finite)[0], 1) * cv::countNonZero(finite);
}

// The sum and count of the finite values that `measure(a, b, cells, work)` leaves in `cells` of
// `a`. It gets one channel of a block at a time, as doubles in units of `range`, with `margin`
// around `cells`.
template <class Measure>
cv::Vec2d sum_over_blocks(const cv::Mat& image, const cv::Mat& reference, double range,
                          cv::Size margin, const Measure& measure) {
  detail::require_field(image);
  detail::require_positive("the range", range);
  detail::require(image.size() == reference.size() && image.channels() == reference.channels(),
                  "the image is ", image.cols, "x", image.rows, " with ", image.channels(),
                  " channels, but the reference is ", reference.cols, "x", reference.rows, " with ",
                  reference.channels(), "; give a reference of the same shape");
  const cv::Rect inside = detail::grown({{}, image.size()}, margin * -1);
  const int bands = (inside.height + kBlock.height - 1) / kBlock.height;
  std::vector<cv::Vec2d> sums(bands);
  std::vector<std::array<detail::Planes, 3>> scratch(detail::worker_count(bands));
  detail::parallel_for(bands, [&](int band, int worker) {
    auto& [a, b, work] = scratch[worker];
    if (a.empty()) {
      a = detail::make_planes(image.channels(), kBlock + margin * 2, CV_64F);
      detail::ensure_planes(b, image.channels(), a[0]);
    }
    for (cv::Point corner = inside.tl() + cv::Point(0, band * kBlock.height);
         corner.x < inside.br().x; corner.x += kBlock.width) {
      const cv::Rect block = detail::grown(cv::Rect(corner, kBlock) & inside, margin);
      const cv::Rect cells(cv::Point(margin), block.size() - margin * 2);
      detail::unpack(image(block), a, {});
      detail::unpack(reference(block), b, {});
      for (size_t c = 0; c < a.size(); ++c) {
        for (cv::Mat* plane : {&a[c], &b[c]}) {
          detail::scale(1 / range, *plane, {{}, block.size()}, *plane, Write::Replace);
        }
        measure(a[c], b[c], cells, work);
        sums[band] += sum_and_count(a[c](cells));
      }
    }
  });
  return std::accumulate(sums.begin(), sums.end(), cv::Vec2d());
}

void squared_errors(cv::Mat& a, const cv::Mat& b, cv::Rect cells, detail::Planes& /*work*/) {
  detail::scale(-1, b, cells, a, Write::Add);
  detail::multiply(1, a, a, cells, a, Write::Replace);
}

void local_similarities(cv::Mat& a, cv::Mat& b, cv::Rect cells, detail::Planes& work) {
  const cv::Rect all = detail::grown(cells, cv::Size(cells.tl()));
  detail::ensure_planes(work, 3, a);
  cv::Mat& products = work[0];
  cv::Mat& squares = work[1];
  detail::multiply(1, a, b, all, products, Write::Replace);
  detail::multiply(1, a, a, all, squares, Write::Replace);
  detail::multiply(1, b, b, all, squares, Write::Add);
  const detail::Taps across = detail::gaussian_taps(1.5, cells.x);
  const detail::Taps down = detail::gaussian_taps(1.5, cells.y);
  for (cv::Mat* plane : {&a, &b, &products, &squares}) {
    detail::correlate(*plane, down, Axis::Y, detail::grown(cells, {cells.x, 0}), work[2]);
    detail::correlate(work[2], across, Axis::X, cells, *plane);
  }
  const double c1 = 0.01 * 0.01;
  const double c2 = 0.03 * 0.03;
  for (int y = cells.y; y < cells.br().y; ++y) {
    const std::array rows{a.ptr<double>(y), b.ptr<double>(y), products.ptr<double>(y),
                          squares.ptr<double>(y)};
    for (int x = cells.x; x < cells.br().x; ++x) {
      const double product = rows[0][x] * rows[1][x];
      const double square = rows[0][x] * rows[0][x] + rows[1][x] * rows[1][x];
      rows[0][x] = (2 * product + c1) * (2 * (rows[2][x] - product) + c2) /
                   ((square + c1) * (rows[3][x] - square + c2));
    }
  }
}

cv::Vec2d sum_of_errors(const cv::Mat& image, const cv::Mat& reference, double range) {
  return sum_over_blocks(image, reference, range, {}, squared_errors);
}

cv::Vec2d sum_of_similarities(const cv::Mat& image, const cv::Mat& reference, double range) {
  // The window shrinks to fit a tiny image.
  const cv::Size margin(std::min(kWindowReach, (image.cols - 1) / 2),
                        std::min(kWindowReach, (image.rows - 1) / 2));
  return sum_over_blocks(image, reference, range, margin, local_similarities);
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
  const cv::Vec2d errors = sum_of_errors(image, reference, range);
  return -10 * std::log10(errors[0] / errors[1]);
}

double ssim(const cv::Mat& image, const cv::Mat& reference, double range) {
  const cv::Vec2d similarities = sum_of_similarities(image, reference, range);
  return similarities[0] / similarities[1];
}

void detail::QualitySums::add(const cv::Mat& image, const cv::Mat& reference, double range) {
  errors_ += sum_of_errors(image, reference, range);
  similarities_ += sum_of_similarities(image, reference, range);
}

}  // namespace ador
