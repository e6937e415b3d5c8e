#pragma once

#include <array>

#include "ador/image/noise/sites.hpp"
#include "ador/image/noise/spectrum.hpp"

namespace ador::detail {

/// What the estimator has pooled from all the sites of a plane, in each of its rounds.
struct SiteContext {
  static constexpr int kRounds = 3;

  std::array<Eigen::VectorXf, kRounds> bias;
  std::array<float, kRounds> typical{};  ///< a log variance
};

struct SiteEstimates {
  Eigen::ArrayXf log_variance;  ///< log2, if the site has noise
  Eigen::ArrayXf presence;      ///< the probability that it has
  Eigen::ArrayXf weight;        ///< that, over the expected squared error of `log_variance`

  [[nodiscard]] double mean_log_variance() const {
    return (weight * log_variance).cast<double>().sum() / weight.cast<double>().sum();
  }

  /// The weighted median, which the sites at the rim of a mask do not move.
  [[nodiscard]] double median_log_variance() const;
};

struct PlaneEstimate : SiteEstimates {
  SiteContext context;
  /// Log2 of the noise's power over that of white noise with the same variance.
  Eigen::Array<float, kRings, kLevels> log_spectrum;
};

/// Tells noise from scene, with a small trained network. There must be at least one site.
PlaneEstimate estimate_plane(const Sites& sites);

/// The same for more sites of that image, each on its own.
SiteEstimates estimate_sites(const Sites& sites, const SiteContext& context);

}  // namespace ador::detail
