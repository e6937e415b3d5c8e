#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/core/progress.hpp"
#include "ador/diffusion/edge.hpp"

namespace ador::detail {

/// `du/dt = div(D grad u)`, where `D` has the eigenvectors of the structure tensor, whose
/// eigenvalues are `m1 >= m2`, averaged over the channels.
struct TensorDiffusion {
  enum class Kind {
    EdgeEnhancing,       ///< `g(sqrt m1)` across the edge, 1 along it
    CoherenceEnhancing,  ///< almost 0 across, `1 - g(sqrt(m1 - m2))` along
  };

  static constexpr double kMinDiffusivity = 0.001;

  Kind kind = Kind::EdgeEnhancing;
  EdgeFunction edge;
  double regularisation = 0;  ///< blur of `u`, in pixels
  double integration = 0;     ///< blur of the structure tensor
};

/// Takes `cycles` cycles of fast explicit diffusion (FED), of this diffusion time each, with no
/// flux through the border. `D` is computed again for each cycle, which covers a time `T` in about
/// `sqrt(7 T)` steps.
void diffuse_along_structure(const cv::Mat& u, cv::Mat& result, const TensorDiffusion& op,
                             double cycle_time, int cycles, const Progress& progress = {});

/// How many pixels away a sample can change the result of one cycle.
int cycle_reach(const TensorDiffusion& op, double cycle_time);

}  // namespace ador::detail
