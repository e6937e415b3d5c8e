#pragma once

#include <vector>

#include "ador/core/planes.hpp"
#include "ador/diffusion/edge.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/flow/scalar_flux.hpp"

namespace ador::detail {

enum class Law { Euler1, Euler2, ShallowWater1, ShallowWater2, Burgers, Momentum, Drift, Scalar };

/// A conservation law along one axis. Its planes have the momentum along that axis first.
struct Sweep {
  static constexpr int kLeastHalo = 4;

  Law law = Law::Burgers;
  double gamma = 0;
  double gravity = 0;
  const ScalarFlux* scalar_flux = nullptr;
  double span = 0;  ///< of the values in the whole flow, for laws with no scale of their own

  Axis axis = Axis::X;
  double spacing = 1;
  /// The step over the spacing, over this axis's share of the stability limit.
  double step_ratio = 0;

  const EdgeFunction* edge = nullptr;  ///< null for WENO5-Z
  std::vector<double> central;         ///< the first-derivative weights of the central flux
};

struct SweepScratch {
  Planes notes;
  Planes cell_fluxes;
  Planes face_fluxes;
};

/// `divergence = dF/dx` on `cells`, where `F` is the scheme's flux through the faces.
void flux_divergence(const Sweep& sweep, const Planes& q, cv::Rect cells, Planes& divergence,
                     Write write, SweepScratch& scratch);

/// The fastest wave along the sweep's axis; infinite if a state in `cells` is not physical.
double fastest_wave(const Sweep& sweep, const Planes& q, cv::Rect cells);

}  // namespace ador::detail
