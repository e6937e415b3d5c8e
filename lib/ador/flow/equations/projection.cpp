// The Helmholtz projection in Fourier space, `u -= k (k . u) / |k|^2`, where `k` is the modified
// wavenumber of the derivative stencil.
#include "ador/flow/equations/projection.hpp"

#include <numbers>
#include <opencv2/core.hpp>

#include "ador/diffusion/taps.hpp"

namespace ador::detail {
namespace {

std::vector<double> wavenumbers(const GridAxis& axis, const Stencil& stencil) {
  const Taps taps = derivative_taps(stencil, 1, axis.spacing());
  std::vector<double> k(axis.count);
  for (int i = 1; 2 * i < axis.count; ++i) {
    k[i] = gain_at(taps, 2 * std::numbers::pi * i / axis.count);
    k[axis.count - i] = -k[i];
  }
  return k;
}

cv::Mat periodic_slope(const cv::Mat& field, Axis axis, const Grid& grid, const Stencil& stencil) {
  cv::Mat slope;
  derivative(field, slope,
             {axis, 1, grid.along(axis).spacing(), stencil, Borders::all(Border::Kind::Periodic)});
  return slope;
}

}  // namespace

Projection::Projection(const Grid& grid, const Stencil& stencil)
    : symbol_(grid.size()), spectrum_(grid.size()), gradient_(grid.size()) {
  const std::vector<double> kx = wavenumbers(grid.x, stencil);
  const std::vector<double> ky = wavenumbers(grid.y, stencil);
  for (int j = 0; j < symbol_.rows; ++j) {
    for (int i = 0; i < symbol_.cols; ++i) {
      const double square = kx[i] * kx[i] + ky[j] * ky[j];
      symbol_(j, i) = square == 0
                          ? cv::Vec2d()
                          : cv::Vec2d(kx[i] * kx[i] - ky[j] * ky[j], 2 * kx[i] * ky[j]) / square;
    }
  }
}

// One complex transform Z of u + iv serves both components. The gradient part is (Z(k) + symbol
// conj Z(-k)) / 2.
void Projection::apply(cv::Mat1d u, cv::Mat1d v) {
  for (int j = 0; j < u.rows; ++j) {
    std::transform(u[j], u[j] + u.cols, v[j], gradient_[j],
                   [](double a, double b) { return cv::Vec2d(a, b); });
  }
  cv::dft(gradient_, spectrum_);
  const double half = 0.5 / static_cast<double>(u.total());
  for (int j = 0; j < u.rows; ++j) {
    const cv::Vec2d* opposite_row = spectrum_[j == 0 ? 0 : u.rows - j];
    for (int i = 0; i < u.cols; ++i) {
      const cv::Vec2d& symbol = symbol_(j, i);
      const cv::Vec2d& opposite = opposite_row[i == 0 ? 0 : u.cols - i];
      const bool is_null_mode = symbol[0] == 0 && symbol[1] == 0;
      const cv::Vec2d product(symbol[0] * opposite[0] + symbol[1] * opposite[1],
                              symbol[1] * opposite[0] - symbol[0] * opposite[1]);
      gradient_(j, i) = is_null_mode ? cv::Vec2d() : (spectrum_(j, i) + product) * half;
    }
  }
  cv::idft(gradient_, spectrum_);
  for (int j = 0; j < u.rows; ++j) {
    for (int i = 0; i < u.cols; ++i) {
      u(j, i) -= spectrum_(j, i)[0];
      v(j, i) -= spectrum_(j, i)[1];
    }
  }
}

cv::Mat vorticity(const cv::Mat& u, const cv::Mat& v, const Grid& grid, const Stencil& stencil) {
  return periodic_slope(v, Axis::X, grid, stencil) - periodic_slope(u, Axis::Y, grid, stencil);
}

cv::Mat divergence(const cv::Mat& u, const cv::Mat& v, const Grid& grid, const Stencil& stencil) {
  return periodic_slope(u, Axis::X, grid, stencil) + periodic_slope(v, Axis::Y, grid, stencil);
}

}  // namespace ador::detail
