#pragma once

#include "ador/flow/exact/exact.hpp"

namespace ador::detail {

/// 1-D Burgers from any initial state, between walls, periodic ends or outflow ends: by quadrature
/// of the Cole-Hopf integral, or without viscosity by the Hopf-Lax formula.
std::optional<ExactSolution> exact_burgers(const Problem& problem);

}  // namespace ador::detail
