#pragma once

#include <algorithm>
#include <cmath>

#include "ador/flow/equations/equation.hpp"

/// Helpers for conserved states that start with `density_and_momentum`.
namespace ador::detail {

inline double momentum_magnitude(const Values& q, int dimensions) {
  return std::sqrt(q[1] * q[1] + (dimensions == 2 ? q[2] * q[2] : 0));
}

/// Scales the momentum of `after` down, so that losing mass does not by itself raise the speed.
inline void keep_speed(const Values& before, int dimensions, Values& after) {
  const double momentum = momentum_magnitude(after, dimensions);
  const double allowed =
      after[0] / before[0] * std::max(momentum, momentum_magnitude(before, dimensions));
  for (int axis = 1; axis <= dimensions && momentum > allowed; ++axis) {
    after[axis] *= allowed / momentum;
  }
}

}  // namespace ador::detail
