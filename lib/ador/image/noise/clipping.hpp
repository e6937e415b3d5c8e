#pragma once

#include <array>
#include <opencv2/core/mat.hpp>
#include <optional>

namespace ador::detail {

/// Gaussian noise that was cut off at black or white, which lightens shadows and darkens
/// highlights.
struct Clipping {
  std::array<std::optional<double>, 2> levels;  ///< the lower and the upper

  [[nodiscard]] bool any() const { return levels[0] || levels[1]; }

  /// The share of the noise's variance that is left, where the clipped samples have this mean.
  [[nodiscard]] double variance_share(double mean, double sigma) const;

  /// Turns means of clipped samples, floats or doubles, into those from before the clipping.
  /// `gains`, unless it is empty, multiplies `sigma` at each pixel.
  void undo(double sigma, const cv::Mat1f& gains, cv::Mat means) const;
};

}  // namespace ador::detail
