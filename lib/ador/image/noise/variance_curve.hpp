#pragma once

#include <vector>

#include "ador/image/noise/estimator.hpp"

namespace ador::detail {

/// The noise's variance as a function of brightness `x`. With `z = (x - origin) / scale`, its
/// logarithm is piecewise linear in `log(1 + z)`. That follows the shadows closely, and holds
/// photon noise and speckle over any range. Below `origin` it is constant.
struct VarianceCurve {
  double origin = 0;
  double scale = 1;
  double spacing = 1;            ///< of the knots, in `log2(1 + z)`
  std::vector<double> knots{0};  ///< log2 of the variance of `z`; only one for a flat curve

  [[nodiscard]] bool is_flat() const { return knots.size() == 1; }

  /// Of `z`. Beyond the last knot it grows no faster than photon noise.
  [[nodiscard]] double variance_at(double z) const;

  [[nodiscard]] double sigma_at(double x) const;
};

/// What is known of a curve beforehand.
struct CurvePrior {
  /// Whether a camera may have bent it with a tone curve. A linear sensor's is nearly straight.
  bool is_processed = false;
  bool is_expected = false;  ///< if not, a slight change is put down to texture
};

/// `stride` is that of the sites' grid.
VarianceCurve fit_variance_curve(const Sites& sites, const SiteEstimates& estimates, int stride,
                                 CurvePrior prior = {});

}  // namespace ador::detail
