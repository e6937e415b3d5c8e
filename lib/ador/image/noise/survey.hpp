#pragma once

#include "ador/image/metrics/statistics.hpp"
#include "ador/image/noise/noise_map.hpp"

namespace ador::detail {

/// A sample with its holes filled, and the estimator's view of it. That is at first of each channel
/// as it is.
class Survey {
 public:
  static constexpr double kNegligibleShare = 0.02;  ///< of the sites

  Survey(const cv::Mat& sample, const SampleStatistics& statistics);

  void look(const std::vector<Stabiliser>& transform, Colours colours);

  /// Where the variance spans decades, it changes within a site. This looks at each channel
  /// stabilised, and puts the findings in the units of the first look.
  void look_through(const std::vector<Stabiliser>& transform);

  [[nodiscard]] VarianceCurve flat_curve(size_t plane) const;
  [[nodiscard]] SiteField field(size_t plane, const VarianceCurve& usual) const;
  [[nodiscard]] Eigen::ArrayXf at_sites(const cv::Mat1f& values) const;

  /// In sample values, after the first look.
  [[nodiscard]] double typical_sigma(size_t plane) const;

  cv::Mat filled;
  bool has_noise = false;
  int stride;
  double unit;  ///< the first look is at `(sample - origin) / unit`
  double origin = 0;
  std::vector<Sites> sites;
  std::vector<PlaneEstimate> planes;  ///< empty if every site is constant

 private:
  [[nodiscard]] bool finds_noise(double lowest) const;

  cv::Mat1b holes_;
};

}  // namespace ador::detail
