#include "ador/flow/equation.hpp"

#include <cmath>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

// The paper's walls hold both velocities at zero.
Equation velocity_equation(bool has_v) {
  Equation equation{{{"u", "u", true, {true, true}}}};
  if (has_v) {
    equation.components.push_back({"v", "v", true, {true, true}});
  }
  return equation;
}

}  // namespace

std::optional<std::string> Equation::fault_in(const Values& primitive) const {
  for (int c = 0; c < size(); ++c) {
    const double value = primitive[c];
    const Component::Sign sign = components[c].sign;
    if (!std::isfinite(value) || (sign != Component::Sign::Any && value < 0) ||
        (sign == Component::Sign::Positive && value == 0)) {
      return text(components[c].name, " is ", std::isnan(value) ? "not a number" : text(value));
    }
  }
  return std::nullopt;
}

Equation equation_of(const Problem& problem) {
  switch (problem.equations) {
    case Equations::Burgers:
      return velocity_equation(problem.grid.dimensions == 2 && problem.initial.contains("v"));
    case Equations::Incompressible:
      break;
  }
  return velocity_equation(true);
}

}  // namespace ador::detail
