// Normalised convolution (Knutsson and Westin, CVPR 1993) of the sites' log variances.
#include "ador/image/noise/noise_map.hpp"

#include <cmath>
#include <opencv2/imgproc.hpp>

#include "ador/image/filters/pyramid.hpp"
#include "ador/image/noise/ramp.hpp"

namespace ador::detail {
namespace {

constexpr int kSmoothingRadius = 64;  // pixels
// Where the sites have less weight than this, the map goes back to the mean.
constexpr float kPriorWeight = 0.3F;
constexpr Ramp kHasNoise{0.3, 0.6};
constexpr int kRowsAtOnce = 128;  // of pixels

}  // namespace

SiteField::SiteField(cv::Size grid, int stride)
    : stride_(stride), sums_(grid, 0), weights_(grid, 0), presence_(grid, 0), seen_(grid, 0) {}

void SiteField::add(const Sites& sites, const SiteEstimates& estimates,
                    const VarianceCurve& usual) {
  const std::vector<cv::Point>& places = sites.places;
  for (Eigen::Index i = 0; i < std::ssize(places); ++i) {
    weights_(places[i]) = estimates.weight[i];
    const auto expected = static_cast<float>(2 * std::log2(usual.sigma_at(sites.brightness[i])));
    sums_(places[i]) = estimates.weight[i] * (estimates.log_variance[i] - expected);
    presence_(places[i]) = estimates.presence[i];
    seen_(places[i]) = 1;
  }
}

cv::Mat1f SiteField::log_variance() const {
  const auto smoothed = [radius = kSmoothingRadius / stride_](const cv::Mat1f& values) {
    cv::Mat1f result;
    cv::GaussianBlur(values, result, {2 * radius + 1, 2 * radius + 1}, radius / 2.5);
    return result;
  };
  return smoothed(sums_) / (smoothed(weights_) + kPriorWeight);
}

cv::Mat1f SiteField::presence() const {
  const auto summed = [](const cv::Mat1f& values) {
    cv::Mat1f result;
    cv::boxFilter(values, result, -1, {3, 3}, {-1, -1}, false);
    return result;
  };
  cv::Mat1f result;
  cv::dilate(summed(presence_) / (summed(seen_) + 0.5), result, cv::Mat());
  for (float& value : result) {
    value = static_cast<float>(kHasNoise(value));
  }
  return result;
}

cv::Mat1f NoiseMapper::map(const cv::Mat& image, const std::vector<Stabiliser>& channels) const {
  const cv::Size grid = SiteGrid{stride}.size_on(image.size());
  SiteField field(grid, stride);
  cv::Mat band;
  const int at_once = kRowsAtOnce / stride;
  for (int first = 0; first < grid.height; first += at_once) {
    const int above = std::min(first, cv::divUp(16, stride));
    const cv::Range rows((first - above) * stride, (first + at_once) * stride + 16);
    stabilise(channels, image.rowRange(rows & cv::Range(0, image.rows)), band);
    Sites sites =
        describe_sites(band, {stride, Colours::Opponent, {0, 1}, {above, above + at_once}})[0];
    for (cv::Point& place : sites.places) {
      place.y += first - above;
    }
    field.add(sites, estimate_sites(sites, context), by_brightness);
  }
  cv::Mat1f gains;
  cv::exp(field.log_variance() * (unevenness * std::log(2) / 2), gains);
  gains = gains.mul(field.presence());

  // A site's centre is 8 pixels from its corner.
  const float step = static_cast<float>(kCell) / static_cast<float>(stride);
  cv::Mat1f cells;
  cv::warpAffine(gains, cells, cv::Matx23f(step, 0, -step / 2, 0, step, -step / 2),
                 {cv::divUp(image.cols, kCell), cv::divUp(image.rows, kCell)},
                 int{cv::INTER_LINEAR} | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
  return cells;
}

cv::Mat1f gains_by_brightness(const cv::Mat& image, const std::vector<Stabiliser>& channels,
                              const VarianceCurve& curve, double typical) {
  cv::Mat cells = halved(image, CV_32F, [&](const cv::Mat& rows, cv::Mat& stabilised) {
    stabilise(channels, rows, stabilised);
  });
  for (int side = 2; side < NoiseMapper::kCell; side *= 2) {
    cells = halved(cells);
  }
  cv::Mat1f gains;
  cv::reduce(cells.reshape(1, static_cast<int>(cells.total())), gains, 1, cv::REDUCE_AVG);
  for (float& value : gains) {
    value = static_cast<float>(curve.sigma_at(value) / typical);
  }
  return gains.reshape(1, cells.rows);
}

}  // namespace ador::detail
