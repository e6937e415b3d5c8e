#pragma once

#include "ador/flow/equations/equation.hpp"

namespace ador::detail {

/// A system whose waves are those of an ideal gas. Its state starts with `density_and_momentum`.
///
/// Shallow water is such a gas, with density `h`, pressure `g h^2 / 2` and gamma 2. It has no
/// energy equation, so it stays isentropic across a shock.
struct PolytropicGas {
  double gamma = 0;  ///< above 1
  std::function<double(const Values& primitive)> pressure;
  std::optional<size_t> pressure_index;  ///< among the primitive variables; unset if isentropic
};

/// Gives `equation` open boundaries and an exact solution, both from the exact Riemann solver.
void use_riemann_solver(const PolytropicGas& gas, Equation& equation);

}  // namespace ador::detail
