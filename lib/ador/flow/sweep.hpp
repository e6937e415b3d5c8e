#pragma once

#include <array>
#include <vector>

#include "ador/core/planes.hpp"
#include "ador/diffusion/edge.hpp"
#include "ador/diffusion/stencil.hpp"
#include "ador/flow/equation.hpp"
#include "ador/flow/scalar_flux.hpp"

namespace ador::detail {

/// Planes of one layout, in the order that a law wants: the momentum along the sweep comes first.
struct Components {
  std::array<double*, 4> origins{};
  ptrdiff_t row = 0;
};

/// A conservation law along one axis, and the scheme for it.
struct Sweep {
  static constexpr int kLeastHalo = 4;
  static constexpr int kMostHalo = 64;

  double gamma = 0;
  double gravity = 0;
  const ScalarFlux* scalar_flux = nullptr;
  double lowest = 0;  ///< of the values in the whole flow, for laws with no scale of their own
  double highest = 0;
  Vacuum vacuum;
  cv::Rect field;  ///< the whole grid, in the planes

  Axis axis = Axis::X;
  double spacing = 1;
  /// An Euler step over the spacing, over this axis's share of the stability limit.
  double step_ratio = 0;

  const EdgeFunction* edge = nullptr;  ///< null for WENO5-Z
  double calm_strength = 0;            ///< up to this `s`, `edge` is taken to be 1
  std::vector<double> central;         ///< the central flux's weights, from the face outward
  std::vector<double> eighth_order;    ///< likewise, if `central` is wider than that

  /// The index along the axis, in the planes, of the face at the low or the high end of the grid.
  [[nodiscard]] int end_face(int end) const {
    return along_axis(end == 0 ? field.tl() : field.br());
  }
  [[nodiscard]] int along_axis(cv::Point point) const {
    return axis == Axis::X ? point.x : point.y;
  }

  [[nodiscard]] int halo() const { return std::max(kLeastHalo, static_cast<int>(central.size())); }
};

/// Where a sweep leaves its fluxes through the two ends of the grid.
struct EndFluxes {
  /// By end, and then by the row or column of the planes.
  std::array<std::vector<std::array<double, 4>>, 2> values;
};

/// Working memory for one block of cells, which is small enough to stay in the cache.
class SweepScratch {
 public:
  static constexpr int kWidth = 64;
  static constexpr int kHeight = 32;
  static constexpr int kLength = 512;  ///< in 1-D
  static constexpr int kMostLanes = 8;
  static constexpr int kPlanes = 13;
  /// Samples in a plane. The extra ones keep the planes out of each other's cache sets.
  static constexpr int kPlaneSize =
      (kWidth + 4 * kMostLanes) * (kHeight + 2 * Sweep::kMostHalo) + 5 * kMostLanes;

  [[nodiscard]] double* data() { return samples_[0]; }

 private:
  cv::Mat1d samples_ = cv::Mat1d::zeros(kPlanes, kPlaneSize);
};

/// A law's loops, compiled for this processor.
struct LawKernels {
  /// `divergence += dF/dx` on a block, where `F` is the scheme's flux through the faces. Returns
  /// the cells that it touched, rounded up to whole vectors: in the rest, the flow is level along
  /// the axis. `ends` may be null.
  cv::Rect (*add_divergence)(const Sweep& sweep, const Components& q, cv::Rect block,
                             const Components& divergence, SweepScratch& scratch, EndFluxes* ends);

  /// The fastest wave along the sweep's axis; infinite if a state in `cells` is not physical.
  double (*fastest_wave)(const Sweep& sweep, const Components& q, cv::Rect cells);
};

LawKernels euler_kernels(int dimensions);
LawKernels shallow_water_kernels(int dimensions);

/// Laws whose components are their own characteristic fields.
enum class Decoupling { Burgers, Momentum, Drift, Formula, FormulaInSpace };
LawKernels decoupled_kernels(Decoupling law);

}  // namespace ador::detail
