#pragma once

#include "ador/flow/exact/exact.hpp"

namespace ador::detail {

/// The self-similar solution of a Riemann problem.
struct RiemannSolution {
  std::function<Values(double speed)> at;  ///< the primitive state at `x / t = speed`
  std::array<double, 2>
      outermost_speeds;  ///< to the left and to the right; 0 if no wave goes there
};

using RiemannSolver = std::function<RiemannSolution(const Values& left, const Values& right)>;

/// The solution of a 1-D problem, if it starts as two constant states between outflow or open ends.
std::optional<ExactSolution> exact_riemann(const Problem& problem, const RiemannSolver& solve);

}  // namespace ador::detail
