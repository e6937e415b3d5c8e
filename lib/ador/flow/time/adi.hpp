#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/diffusion/stencil.hpp"
#include "ador/flow/mesh/grid.hpp"

namespace ador::detail {

/// The implicit solves of the alternating-direction (ADI) method, on a periodic grid (Peaceman and
/// Rachford, J. SIAM 3, 1955). A wide stencil makes the matrices dense.
class AdiSolver {
 public:
  static constexpr int kMaxPoints = 1024;  ///< along an axis; the work grows as its cube

  AdiSolver(const Grid& grid, Stencil stencil, double reynolds);

  /// Replaces `field` by the solution of `(1 - dt/2Re Dxx)(1 - dt/2Re Dyy) solution = field`.
  void solve(double dt, cv::Mat1d field);

 private:
  [[nodiscard]] cv::Mat1d inverse_along(const GridAxis& axis) const;

  Grid grid_;
  Stencil stencil_;
  double viscosity_;
  double dt_ = 0;  // the step for which the inverses were made
  cv::Mat1d inverse_x_;
  cv::Mat1d inverse_y_;
};

}  // namespace ador::detail
