#pragma once

#include "ador/core/planes.hpp"
#include "ador/core/tiles.hpp"
#include "ador/diffusion/diffusion.hpp"
#include "ador/diffusion/plane_ops.hpp"

namespace ador::detail {

void validate(const Diffusion& op);

/// A `limit` of 0 means that none is known.
void require_stable(double step, double limit);

/// Whether the operator works on the faces between neighbours.
inline bool uses_faces(const Diffusion& op) {
  return op.form == Diffusion::Form::Divergence && op.stencil.is_short();
}

/// A bound on the spectral radius of the operator where `g = 1`.
double fastest_decay(const Diffusion& op, bool one_row);

/// A `Diffusion` on planes whose ghost cells are filled. Perona-Malik reaches it through
/// `run_tiles`; a flow's viscosity and the paper's ADOR term call it directly. It owns scratch
/// memory, so each thread needs its own.
class DiffusionKernel {
 public:
  DiffusionKernel(Diffusion op, bool one_row);

  /// How far beyond `cells` the planes must be valid.
  [[nodiscard]] cv::Size halo() const { return halo_; }

  /// `out += factor * du/dt` on `u.cells`. It may overwrite the rest of those rows. `out` may be
  /// `u.planes`.
  void add_rate(const Tile& u, double factor, Planes& out);

 private:
  struct AxisTaps {
    Axis axis;
    Taps first;
    Taps second;
    Taps fourth;
  };

  [[nodiscard]] cv::Size all_round(int reach) const {
    return {reach, axes_.size() > 1 ? reach : 0};
  }
  [[nodiscard]] int guide_reach() const;

  const Planes& guide_of(const Tile& u);
  const Planes& potential_of(const Tile& u, cv::Rect cells);
  void add_faces(const Tile& u, double factor, Planes& out);
  void measure_edges(const Planes& guide, cv::Rect cells);
  cv::Mat& coefficient_along(Axis axis);
  void add_wide_divergence(const Tile& u, Planes& out);
  void add_laplacian(const Tile& u, Planes& out);
  void add_enhancing(const Tile& u, Planes& out);

  Diffusion op_;
  std::vector<AxisTaps> axes_;
  Taps blur_;
  cv::Size halo_;

  Planes guide_;
  Planes potential_;
  Planes coefficients_;
  Planes rate_;
  Planes work_;
  cv::Mat face_lines_;
};

}  // namespace ador::detail
