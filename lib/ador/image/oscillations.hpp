#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

#include "ador/core/border.hpp"
#include "ador/core/progress.hpp"
#include "ador/diffusion/edge.hpp"

namespace ador {

/// Nothing need be set, but for the borders of a periodic field.
struct OscillationOptions {
  Borders borders;
  double strength = 1;  ///< multiplies the number of steps; at most 100

  /// A built-in edge-stopping function is the `g` below. Any other, or a formula, runs the paper's
  /// own operator instead: `div(g grad u)`, with `g` of the jump across each face.
  EdgeShape edge = Edge::Lorentz;
  /// For `g` below it has no units, and by default makes `g(1/30) = 1/2`. For the paper's operator
  /// it is in sample values, and by default a thirtieth of their range.
  std::optional<double> kappa;
  std::optional<int> iterations;  ///< by default four times `strength`, rounded up
  std::optional<double> step;     ///< an unstable one is refused
};

/// The settings that were used.
struct OscillationSummary {
  double kappa = 0;
  int iterations = 0;
  double step = 0;
};

/// Anisotropic diffusion oscillation reduction (ADOR, after G. W. Wei) as a filter. It takes out
/// Gibbs ringing, overshoot and a solver's wiggles. Each step moves, across each face,
///
///     flux = step (1 - b(s)) (g(p / r) min(|a| / 5, t) + z / 20)
///
/// downhill. `a` is the jump across the face, `t` how far the field turns back within three samples
/// of it, and `r` its range there. `p` is `t`, or less where the field further out is flat. So an
/// overshoot beside an edge goes quickly, and a true peak stays. `z` is the shock-capturing
/// scheme's limited flux of the jumps that turn back, and `s` that scheme's sensor; `b` is near 1
/// on a resolved wave. docs/methods.md has the details.
///
/// Before rounding, and unless a border is `Given`, `Even` or odd, the mean is kept and no new
/// extreme appears. A field that is monotone along its axes is unchanged.
///
/// It takes any depth. Channels share `s`, as the components of a vector should, so filter fields
/// of different units apart. One row or column is 1-D. Samples that are not finite are holes, which
/// stay. `result` has the type of `field`, and may be `field`.
OscillationSummary reduce_oscillations(const cv::Mat& field, cv::OutputArray result,
                                       const OscillationOptions& options = {},
                                       const Progress& progress = {});

/// The same within each of a volume's slices, and then across them. `ends` is what lies before the
/// first slice and after the last. `result` may be `slices`.
OscillationSummary reduce_oscillations_3d(const std::vector<cv::Mat>& slices,
                                          std::vector<cv::Mat>& result,
                                          const OscillationOptions& options = {}, Border ends = {},
                                          const Progress& progress = {});

}  // namespace ador
