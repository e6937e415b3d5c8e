#pragma once

#include <memory>
#include <optional>

#include "ador/image/noise/clipping.hpp"
#include "ador/image/noise/spectrum.hpp"
#include "ador/image/noise/stabiliser.hpp"

namespace ador::detail {

struct NoiseMapper;
struct VarianceCurve;

/// The noise in a grey or three-channel image. Once each channel is stabilised, it has one spectrum
/// everywhere, times a slow map over position.
struct NoiseModel {
  struct Channel {
    double sigma = 0;  ///< at a typical brightness
    Clipping clipping;
  };

  // In the image's sample values.
  double sigma = 0;  ///< at a typical brightness and place; 0 for no noise, and the rest is unset
  double least_sigma = 0;
  double most_sigma = 0;
  bool is_correlated = false;    ///< whether it is clearly coarser than the pixels
  bool is_non_negative = false;  ///< whether all the samples are

  std::vector<Channel> channels;
  std::vector<Stabiliser> stabilisers;
  std::array<Spectrum, kLevels> spectra{};    ///< of the stabilised image, and of that halved
  std::shared_ptr<const NoiseMapper> mapper;  ///< null if the noise is alike everywhere
  /// What is left of the variance's change with brightness, once stabilised; null for nothing.
  std::shared_ptr<const VarianceCurve> residual;
  double typical_residual = 1;  ///< the sigma on that curve for which the spectra hold

  [[nodiscard]] bool is_clipped() const;

  /// For an image without holes, or a band of one. It is empty if all its factors would be 1.
  [[nodiscard]] cv::Mat1f map(const cv::Mat& image) const;
};

/// From a sample of an image: blind, or for white noise of a known standard deviation.
NoiseModel model_noise(const cv::Mat& sample, std::optional<double> white_sigma = std::nullopt);

/// Only the typical standard deviation, which is quicker. It takes any number of channels.
double typical_sigma(const cv::Mat& sample);

}  // namespace ador::detail
