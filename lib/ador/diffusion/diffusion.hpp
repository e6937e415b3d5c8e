#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/core/border.hpp"
#include "ador/core/progress.hpp"
#include "ador/diffusion/edge.hpp"
#include "ador/diffusion/stencil.hpp"

namespace ador {

/// The edge-controlled diffusion operator of G. W. Wei, "Shock capturing by anisotropic diffusion
/// oscillation reduction". With `g = edge(s)`, it is one of
///
///     Divergence:  div(g grad(diffusion u + super_diffusion lap u)) + enhancing |grad u|^2
///     Laplacian:   g (diffusion lap u + super_diffusion lap lap u)  + enhancing |grad u|^2
///
/// The defaults are Perona and Malik's scheme. Channels share one `g`, of the root mean square of
/// their `s`. A field of one row is 1-D.
struct Diffusion {
  enum class Form { Divergence, Laplacian };

  /// What `s` is.
  enum class Measure {
    PerAxis,   ///< `|u_x|` for the x terms, `|u_y|` for the y terms
    Gradient,  ///< `|grad u|`
    AlongX,    ///< `|u_x|` for all terms
  };

  EdgeFunction edge;
  Form form = Form::Divergence;
  /// The short stencil in divergence form works on the faces between neighbours: `s` is the jump
  /// across a face, so `measure` must be `PerAxis`. There, samples that are not finite are holes,
  /// which the diffusion term flows around.
  Stencil stencil;
  Measure measure = Measure::PerAxis;

  double diffusion = 1;
  double super_diffusion = 0;  ///< damps when negative
  double enhancing = 0;

  /// 8 adds diagonal faces of weight 1/2. It needs the short divergence form and square cells.
  int neighbours = 4;
  /// Takes `s` from a copy of `u` blurred by a Gaussian of this many cells, at most 20.
  double regularisation = 0;
  cv::Size2d spacing{1, 1};
  Borders borders;
};

/// Evaluates the operator: `du/dt`, for a solver of your own. The result is double for double or
/// 32-bit integer input, and otherwise float. `rate` may be `u`.
void diffusion_rate(const cv::Mat& u, cv::OutputArray rate, const Diffusion& op);

/// The largest explicit step that is stable on any field: 1/4 with the defaults, 1/6 with 8
/// neighbours. It is 0 where no such step exists: for an unbounded edge function, a term that
/// amplifies, or the enhancing term.
double stable_step(const Diffusion& op);

/// Takes `steps` steps of `u += step * du/dt`, in floating point, and rounds once to the type of
/// `u`. `result` may be `u`. A step above `stable_step(op)` is refused; where that is 0, stability
/// depends on the field and is up to you.
void diffuse(const cv::Mat& u, cv::OutputArray result, const Diffusion& op, double step, int steps,
             const Progress& progress = {});

}  // namespace ador
