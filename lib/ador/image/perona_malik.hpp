#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

#include "ador/core/progress.hpp"
#include "ador/diffusion/edge.hpp"

namespace ador {

/// Whatever is left unset follows from the noise.
struct PeronaMalikOptions {
  EdgeShape edge = Edge::Lorentz;
  std::optional<double> kappa;    ///< in sample values
  std::optional<int> iterations;  ///< at most a million
  std::optional<double> step;     ///< at most 1/4, or 1/6 with 8 neighbours; by default 4/5 of that
  int neighbours = 4;             ///< or 8
  double regularisation = 0;      ///< blur of the edge measure, in pixels (Catte et al. 1992)
  std::optional<double> sigma;    ///< of the noise, in sample values; by default estimated
  double strength = 1;            ///< multiplies sigma
};

/// The settings that were used.
struct PeronaMalikSummary {
  double kappa = 0;
  int iterations = 0;
  double step = 0;
  std::optional<double> sigma;  ///< unset if it was neither given nor needed
};

/// Perona and Malik's diffusion (1990): `u += step * sum g(|d|) d` over the differences `d` to a
/// pixel's neighbours, with no flux through the border. Channels share one `g`. Any depth and
/// number of channels; `result` has the type of `image`, and may be `image`.
PeronaMalikSummary perona_malik(const cv::Mat& image, cv::OutputArray result,
                                const PeronaMalikOptions& options = {},
                                const Progress& progress = {});

/// The same on a stack of slices of one size and type, with six neighbours; `neighbours` and
/// `regularisation` must be left alone. Only the ratios of the x, y and z spacings matter: along an
/// axis `h` times the finest, a difference counts as `d / h` and has the weight `1 / h^2`. With
/// equal spacings a step may be 1/6. `result` gets new Mats, and may be `slices`.
PeronaMalikSummary perona_malik_3d(const std::vector<cv::Mat>& slices, std::vector<cv::Mat>& result,
                                   cv::Vec3d spacing = {1, 1, 1},
                                   const PeronaMalikOptions& options = {},
                                   const Progress& progress = {});

}  // namespace ador
