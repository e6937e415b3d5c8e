#pragma once

#include "ador/image/noise/estimator.hpp"
#include "ador/image/noise/stabiliser.hpp"
#include "ador/image/noise/variance_curve.hpp"

namespace ador::detail {

/// The estimator's findings over a grid of sites, smoothed.
class SiteField {
 public:
  SiteField(cv::Size grid, int stride);

  /// The variances are taken relative to `usual`.
  void add(const Sites& sites, const SiteEstimates& estimates, const VarianceCurve& usual);

  /// Log2 of the variance, near each site.
  [[nodiscard]] cv::Mat1f log_variance() const;

  /// From 0 to 1: whether there is noise at each site or beside it.
  [[nodiscard]] cv::Mat1f presence() const;

 private:
  int stride_;
  cv::Mat1f sums_;
  cv::Mat1f weights_;
  cv::Mat1f presence_;
  cv::Mat1f seen_;
};

/// Follows noise that differs from place to place. The map is made from the image itself, and only
/// from pixels nearby, so an image can be mapped band by band.
struct NoiseMapper {
  static constexpr int kCell = 8;      ///< pixels to an entry of the map, each way
  static constexpr int kRadius = 128;  ///< pixels further away do not change an entry

  int stride = 16;
  SiteContext context;
  VarianceCurve by_brightness;  ///< of the stabilised image: what the sites are relative to
  double unevenness = 0;  ///< from 0 to 1: how far the local variance is trusted over the mean

  /// Factors for the noise's standard deviation. They are 0 where there is none.
  [[nodiscard]] cv::Mat1f map(const cv::Mat& image, const std::vector<Stabiliser>& channels) const;
};

/// No transform evens out the noise of a few photons. These are the factors that are left, in the
/// cells of the map, for a curve of the stabilised image whose typical sigma is `typical`.
cv::Mat1f gains_by_brightness(const cv::Mat& image, const std::vector<Stabiliser>& channels,
                              const VarianceCurve& curve, double typical);

}  // namespace ador::detail
