#pragma once

#include "ador/flow/exact.hpp"

namespace ador::detail {

/// The solution of a 1-D Euler or shallow-water problem that starts as two constant states, between
/// outflow ends. It covers vacuum and dry beds.
std::optional<ExactSolution> exact_riemann(const Problem& problem);

}  // namespace ador::detail
