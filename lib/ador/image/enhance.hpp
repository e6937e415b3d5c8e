#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>

#include "ador/core/progress.hpp"
#include "ador/diffusion/edge.hpp"

namespace ador {

/// Whatever is left unset follows from the image. Lengths are in pixels, and at most 20.
struct EnhanceOptions {
  EdgeShape edge = Edge::Lorentz;
  std::optional<double> kappa;           ///< in sample values a pixel
  std::optional<int> cycles;             ///< how often the directions are found afresh
  std::optional<double> cycle_time;      ///< the diffusion time of each, at most 100
  std::optional<double> regularisation;  ///< blur of the image, for its gradient
  std::optional<double> integration;     ///< blur of the structure tensor
  std::optional<double> sigma;           ///< of the noise; by default estimated
  double strength = 1;                   ///< above 1 smooths more, below 1 less; at most 100
};

/// The settings that were used.
struct EnhanceSummary {
  double kappa = 0;
  int cycles = 0;
  double cycle_time = 0;
  double regularisation = 0;
  double integration = 0;
  double sigma = 0;
};

/// Weickert's edge-enhancing diffusion: `du/dt = div(D grad u)`, where `D` is 1 along an edge and
/// `g` of its slope across it. Channels share `D`. Types are as for `perona_malik`.
EnhanceSummary enhance_edges(const cv::Mat& image, cv::OutputArray result,
                             const EnhanceOptions& options = {}, const Progress& progress = {});

/// Weickert's coherence-enhancing diffusion (1999), which closes gaps in ridges and fibres. `D` is
/// almost 0 across them, and along them `1 - g(s)`, where `s^2` is the difference between the
/// structure tensor's eigenvalues.
EnhanceSummary enhance_coherence(const cv::Mat& image, cv::OutputArray result,
                                 const EnhanceOptions& options = {}, const Progress& progress = {});

}  // namespace ador
