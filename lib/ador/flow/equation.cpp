#include "ador/flow/equation.hpp"

#include <cmath>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

// The paper's walls hold both velocities at zero.
Equation velocity_equation(bool has_v) {
  Equation equation{{{"u", "u", {true, true}}}};
  if (has_v) {
    equation.components.push_back({"v", "v", {true, true}});
  }
  return equation;
}

// A density, and the momentum that it carries.
Equation carrying(const std::string& density, Component::Sign sign, int dimensions) {
  Equation equation{{{density, density, {}, sign}, {"u", density + "_u", {true, false}}}};
  if (dimensions == 2) {
    equation.components.push_back({"v", density + "_v", {false, true}});
  }
  return equation;
}

Equation shallow_water_equation(int dimensions) {
  Equation equation = carrying("h", Component::Sign::NotNegative, dimensions);
  equation.to_conserved = [](Values w) { return Values{w[0], w[0] * w[1], w[0] * w[2]}; };
  equation.to_primitive = [](Values q) {
    return q[0] > kLeastMovingDepth ? Values{q[0], q[1] / q[0], q[2] / q[0]} : Values{q[0]};
  };
  return equation;
}

Equation euler_equation(double gamma, int dimensions) {
  Equation equation = carrying("rho", Component::Sign::Positive, dimensions);
  equation.components.push_back({"p", "energy", {}, Component::Sign::Positive});
  const int last = dimensions + 1;
  equation.to_conserved = [=](Values w) {
    const double v = dimensions == 2 ? w[2] : 0;
    Values q{w[0], w[0] * w[1], w[0] * v};
    q[last] = w[last] / (gamma - 1) + w[0] * (w[1] * w[1] + v * v) / 2;
    return q;
  };
  equation.to_primitive = [=](Values q) {
    const double across = dimensions == 2 ? q[2] : 0;
    Values w{q[0], q[1] / q[0], across / q[0]};
    w[last] = (gamma - 1) * (q[last] - (q[1] * q[1] + across * across) / 2 * (1 / q[0]));
    return w;
  };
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
    case Equations::Euler:
      return euler_equation(problem.gamma, problem.grid.dimensions);
    case Equations::ShallowWater:
      return shallow_water_equation(problem.grid.dimensions);
    case Equations::Scalar:
      return {{{"u", "u"}}};
    case Equations::Burgers:
      return velocity_equation(problem.grid.dimensions == 2 && problem.initial.contains("v"));
    case Equations::Incompressible:
      break;
  }
  return velocity_equation(true);
}

}  // namespace ador::detail
