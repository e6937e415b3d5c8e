#pragma once

#include <array>

#include "ador/core/tiles.hpp"
#include "ador/diffusion/edge.hpp"

namespace ador::detail {

/// Diffusion where a field oscillates, built from the flow scheme's sensor and limited flux.
/// `image/oscillations.hpp` has the formula. It owns scratch memory, so each thread needs its own.
class OscillationKernel {
 public:
  /// `edge` must not pass 1. `acts_along` is for x and y.
  OscillationKernel(EdgeFunction edge, const Borders& borders, std::array<bool, 2> acts_along);

  [[nodiscard]] cv::Size halo() const;

  /// Takes a step of at most 1 on planes of doubles. It overwrites their ghost cells.
  void advance(Tile& u, double step);

 private:
  void hide_ghosts(Tile& u) const;

  EdgeFunction edge_;
  Borders borders_;
  std::array<bool, 2> acts_along_;
  std::array<Planes, 2> fluxes_;  // by axis: across the face after each cell
};

}  // namespace ador::detail
