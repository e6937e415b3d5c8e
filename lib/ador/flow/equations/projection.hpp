#pragma once

#include <vector>

#include "ador/flow/mesh/fields.hpp"
#include "ador/flow/mesh/grid.hpp"

namespace ador::detail {

/// Removes the gradient part of a periodic velocity field. It is built from the stencil's own
/// Fourier symbol, so the divergence that this stencil sees is zero to round-off.
class Projection {
 public:
  Projection(const Grid& grid, const Stencil& stencil);

  /// In place, on the whole grid. The halo must be as wide as the stencil, and is overwritten.
  void apply(const Fields& velocity);

 private:
  void solve_for_potential();
  void transform(int flags);

  Grid grid_;
  std::vector<Taps> slopes_;                           // by axis
  std::array<std::vector<double>, kMaxAxes> squares_;  // of the modified wavenumbers
  std::vector<Box> pieces_;
  Fields potential_;
  cv::Mat1d spectrum_;
  cv::Mat1d spare_;
};

/// Of a velocity whose ghost cells are filled, slice under slice. The vorticity is `v_x - u_y` in
/// 2-D, and the magnitude of the curl in 3-D.
cv::Mat vorticity(const Fields& velocity, const Box& cells, const Grid& grid,
                  const Stencil& stencil);
cv::Mat divergence(const Fields& velocity, const Grid& grid, const Stencil& stencil);

}  // namespace ador::detail
