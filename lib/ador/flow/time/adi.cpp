#include "ador/flow/time/adi.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "ador/diffusion/taps.hpp"

namespace ador::detail {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<RowMajor, 0, Eigen::OuterStride<>> as_eigen(cv::Mat1d& matrix) {
  return {matrix[0], matrix.rows, matrix.cols,
          Eigen::OuterStride<>(static_cast<Eigen::Index>(matrix.step1()))};
}

}  // namespace

AdiSolver::AdiSolver(const Grid& grid, Stencil stencil, double reynolds)
    : grid_(grid), stencil_(std::move(stencil)), viscosity_(1 / reynolds) {}

cv::Mat1d AdiSolver::inverse_along(const GridAxis& axis) const {
  const Taps second = derivative_taps(stencil_, 2, axis.spacing());
  const int n = axis.count;
  RowMajor line = RowMajor::Identity(n, n);
  for (int i = 0; i < n; ++i) {
    for (int k = -second.reach(); k <= second.reach(); ++k) {
      line(i, ((i + k) % n + n) % n) -= dt_ * viscosity_ / 2 * second.weights[std::abs(k)];
    }
  }
  cv::Mat1d inverse(n, n);
  as_eigen(inverse) = line.llt().solve(RowMajor::Identity(n, n));
  return inverse;
}

void AdiSolver::solve(double dt, cv::Mat1d field) {
  if (viscosity_ == 0) {
    return;
  }
  if (dt != dt_) {
    dt_ = dt;
    inverse_x_ = inverse_along(grid_.x);
    inverse_y_ = inverse_along(grid_.y);
  }
  as_eigen(field) = as_eigen(inverse_y_) * (as_eigen(field) * as_eigen(inverse_x_));
}

}  // namespace ador::detail
