#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/flow/mesh/grid.hpp"

namespace ador::detail {

/// Removes the gradient part of a periodic velocity field. It is built from the stencil's own
/// Fourier symbol, so the divergence that this stencil sees is zero to round-off.
class Projection {
 public:
  Projection(const Grid& grid, const Stencil& stencil);

  /// In place, on views the size of the grid.
  void apply(cv::Mat1d u, cv::Mat1d v);

 private:
  cv::Mat2d symbol_;  // (kx + i ky)^2 / |k|^2, or 0 where the modified wavenumber is 0
  cv::Mat2d spectrum_;
  cv::Mat2d gradient_;
};

/// `v_x - u_y` and `u_x + v_y` of a periodic velocity field.
cv::Mat vorticity(const cv::Mat& u, const cv::Mat& v, const Grid& grid, const Stencil& stencil);
cv::Mat divergence(const cv::Mat& u, const cv::Mat& v, const Grid& grid, const Stencil& stencil);

}  // namespace ador::detail
