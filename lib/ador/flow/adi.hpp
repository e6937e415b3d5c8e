#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/flow/problem.hpp"

namespace ador::detail {

/// The implicit half of DSC-ADI on a periodic grid. A wide stencil makes the line matrices dense.
class AdiSolver {
 public:
  static constexpr int kMostPoints = 1024;  ///< along an axis; the work grows as its cube

  explicit AdiSolver(const Problem& problem);

  /// Replaces `field` by the solution of `(1 - dt/2Re Dxx)(1 - dt/2Re Dyy) solution = field`.
  void solve(double dt, cv::Mat1d field);

 private:
  [[nodiscard]] cv::Mat1d inverse_along(const GridAxis& axis) const;

  Grid grid_;
  Stencil stencil_;
  double viscosity_;
  double dt_ = 0;  // that the inverses are for
  cv::Mat1d inverse_x_;
  cv::Mat1d inverse_y_;
};

}  // namespace ador::detail
