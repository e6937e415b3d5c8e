#pragma once

#include "ador/image/noise/noise_model.hpp"

namespace ador::detail {

/// Samples that say nothing of the scene, and how to know them.
struct Impulses {
  /// Salt and pepper: samples were set to the lowest value, or the highest, at random.
  std::array<std::optional<double>, 2> levels;

  /// Hot and dead pixels: one sample stands this many sigmas above or below all around it. A star
  /// or a dot also lifts its neighbours. Without stabilisers, none are looked for.
  double threshold = 0;
  std::vector<Stabiliser> stabilisers;
  double least_spread = 1;  ///< stands for sigma where whole counts make that too small

  static constexpr int kRadius = 4;  ///< pixels further away do not change a result

  /// Replaces each by a mean of its neighbours. If there are none, it returns `image` itself.
  /// `share` gets their share of the samples.
  [[nodiscard]] cv::Mat removed_from(const cv::Mat& image, double* share = nullptr) const;

  /// Sets `levels`, from a sample without holes.
  void find_salt_and_pepper(const cv::Mat& sample);

  /// Sets the rest. The threshold is lower for noise with a heavy tail.
  void find_hot_pixels(const cv::Mat& sample, const NoiseModel& noise);
};

}  // namespace ador::detail
