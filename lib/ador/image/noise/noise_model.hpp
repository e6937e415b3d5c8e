#pragma once

#include <limits>
#include <optional>

#include "ador/image/noise/noise_samples.hpp"

namespace ador::detail {

/// The noise in a grey or three-channel image, in its own sample values.
struct NoiseModel {
  double sigma = 0;  ///< of a sample at a gain of 1; 0 for no noise
  double correlation =
      0;  ///< 0 for white noise, 1 for noise that is clearly coarser than the pixels
  std::array<Spectrum, kLevels> shape{};  ///< each filter's deviation, over `sigma`
  std::vector<cv::Point2d> gain;          ///< by rising brightness
  /// Where white noise was cut off, which lightens shadows and darkens highlights.
  std::array<std::optional<double>, 2> clipped_at;
};

/// Blind, or for white noise of a known deviation. The image must be at least 8 pixels each way.
NoiseModel model_noise(const cv::Mat& image, std::optional<double> white_sigma = std::nullopt);

}  // namespace ador::detail
