#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>

#include "ador/diffusion/stencil.hpp"

namespace ador {

/// The invariants of a velocity gradient.
struct Deformation {
  double divergence = 0;
  double curl = 0;    ///< its magnitude
  double strain = 0;  ///< the norm of `S`, the symmetric part without its trace
};

/// The artificial pressure tensor of Wei's section II.D. With `W(i, j) = d_i v_j - d_j v_i`,
///
///     P = (heat p - bulk div v) I - rotational W - 2 shear S
///
/// and the force on the fluid is `-d_i P(i, j)`. A coefficient left empty is zero.
struct ArtificialPressure {
  using Coefficient = std::function<double(const Deformation&)>;

  Coefficient heat;
  Coefficient bulk;
  Coefficient rotational;
  Coefficient shear;

  /// `P = c (div v)^2 I` under compression, else 0. `c` is an area, a few cells' worth.
  static ArtificialPressure von_neumann_richtmyer(double c);

  /// `P = c |div v| I` under compression, else 0. `c` is a speed times a length.
  static ArtificialPressure landshoff(double c);

  /// `P` at a point, from `gradient(i, j) = d_i v_j` and the pressure `p = nkT`, in 1 or 2
  /// dimensions.
  cv::Matx22d operator()(const cv::Matx22d& gradient, double p = 0, int dimensions = 2) const;
};

struct PressureTensorOptions {
  ArtificialPressure model;
  cv::Mat pressure;  ///< `nkT`, the size of `u`; only the heat part needs it
  Stencil stencil;
  cv::Size2d spacing{1, 1};
  Borders u_borders;
  Borders v_borders;
};

/// `P` over a velocity field of single-channel Mats, as doubles in four channels: xx, xy, yx, yy.
/// `y` grows with the row. Leave `v` empty for 1-D.
cv::Mat pressure_tensor(const cv::Mat& u, const cv::Mat& v, const PressureTensorOptions& options);

}  // namespace ador
