#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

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

/// The two in a volume, which is given as for `perona_malik_3d`. Lengths are in the finest spacing,
/// and at most 6. Edge-enhancing diffusion runs along membranes and along fibres: `D` is `g` of the
/// slope in each of the two directions in which the volume changes most, and 1 in the third.
EnhanceSummary enhance_edges_3d(const std::vector<cv::Mat>& slices, std::vector<cv::Mat>& result,
                                const cv::Vec3d& spacing = {1, 1, 1},
                                const EnhanceOptions& options = {}, const Progress& progress = {});
EnhanceSummary enhance_coherence_3d(const std::vector<cv::Mat>& slices,
                                    std::vector<cv::Mat>& result,
                                    const cv::Vec3d& spacing = {1, 1, 1},
                                    const EnhanceOptions& options = {},
                                    const Progress& progress = {});

}  // namespace ador
