#include "ador/flow/equation.hpp"

#include <algorithm>
#include <cmath>

#include "ador/core/require.hpp"
#include "ador/flow/riemann.hpp"

namespace ador::detail {
namespace {

// Past this Froude number, water that a sink takes also takes its momentum. Otherwise a film would
// speed up without limit as it drained.
constexpr double kMaxDrainedFroude = 4;
constexpr double kMaxFilmFroude = 10;

// The paper's walls hold both velocities at zero.
Equation velocity_equation(bool has_v) {
  Equation equation{{{"u", "u", {true, true}}}};
  if (has_v) {
    equation.components.push_back({"v", "v", {true, true}});
  }
  return equation;
}

// A flux or source such as u^(5/3) shows that u cannot be negative.
Equation scalar_equation(const Problem& problem) {
  const cv::Point2d at = problem.grid.at({problem.grid.x.count / 2, problem.grid.y.count / 2});
  const auto starts_at_zero = [](const auto& formula) {
    return std::isnan(formula(-1e-100)) && !std::isnan(formula(0.0));
  };
  bool has_sign = std::ranges::any_of(problem.flux, [&](const Formula& flux) {
    return starts_at_zero([&](double u) { return flux({u, at.x, at.y}); });
  });
  for (const auto& [name, formula] : problem.sources) {
    has_sign |= starts_at_zero([&, &source = formula](double u) {
      return source({at.x, at.y, 0, u});
    });
  }
  Equation equation{{{"u", "u"}}};
  if (has_sign) {
    equation.components[0].sign = Component::Sign::NotNegative;
    equation.rule = "u must be finite, and not below 0, where its flux or source is not a number";
    equation.limit_source = [](const Values& /*before*/, Values after) {
      return after[0] < 0 ? Values() : after;
    };
  }
  return equation;
}

// A density, and the momentum that it carries.
Equation carrying(const std::string& density, int dimensions) {
  Equation equation{
      {{density, density, {}, Component::Sign::NotNegative}, {"u", density + "_u", {true, false}}}};
  if (dimensions == 2) {
    equation.components.push_back({"v", density + "_v", {false, true}});
  }
  return equation;
}

double momentum_of(const Values& q, int dimensions) {
  return std::sqrt(q[1] * q[1] + (dimensions == 2 ? q[2] * q[2] : 0));
}

// Scales the momentum, so that losing mass does not by itself raise the speed.
void keep_speed(const Values& before, int dimensions, Values& after) {
  const double momentum = momentum_of(after, dimensions);
  const double allowed = after[0] / before[0] * std::max(momentum, momentum_of(before, dimensions));
  for (int axis = 1; axis <= dimensions && momentum > allowed; ++axis) {
    after[axis] *= allowed / momentum;
  }
}

// The state at the boundary in the Riemann problem between the inside and the far state. Its
// incoming waves are the far state's, and any wave that the inside sends, even a shock, leaves.
// `view` gives a primitive state as the fan wants it, along the outward normal.
template <class View>
Values open_state_of(const Values& inside, const Values& far, const View& view, double gamma,
                     bool is_water, RiemannFan::State& at_boundary) {
  const RiemannFan::State near = at_boundary = view(inside);
  const bool is_supersonic = near.u > 0 && near.density * near.u * near.u >= gamma * near.pressure;
  if (inside == far || is_supersonic) {
    return inside;
  }
  const RiemannFan fan(near, view(far), gamma, is_water);
  at_boundary = fan.at(0);
  return fan.contact() >= 0 ? inside : far;
}

Equation shallow_water_equation(double gravity, int dimensions) {
  Equation equation = carrying("h", dimensions);
  equation.rule = "fields must be finite, and h not below 0";
  equation.film_share = 1e-3;
  // Shallow water that moves at a natural speed is real, however deep the rest is.
  equation.is_dry = [=](const Values& w, double film) {
    const double speed_squared = w[1] * w[1] + w[2] * w[2];
    return w[0] <= film && (w[0] <= 1e-3 * film ||
                            speed_squared > kMaxFilmFroude * kMaxFilmFroude * gravity * w[0]);
  };
  equation.to_conserved = [](Values w) { return Values{w[0], w[0] * w[1], w[0] * w[2]}; };
  equation.to_primitive = [](Values q) {
    return q[0] > kLeastMovingDepth ? Values{q[0], q[1] / q[0], q[2] / q[0]} : Values{q[0]};
  };
  equation.limit_source = [=](const Values& before, Values after) {
    if (after[0] <= 0) {
      return Values();
    }
    if (after[0] < before[0] && momentum_of(after, dimensions) >
                                    kMaxDrainedFroude * after[0] * std::sqrt(gravity * after[0])) {
      keep_speed(before, dimensions, after);
    }
    return after;
  };
  equation.open_state = [=](const Values& inside, const Values& far, size_t normal,
                            double outward) {
    const auto view = [&](const Values& w) {
      return RiemannFan::State{w[0], outward * w[normal], gravity * w[0] * w[0] / 2};
    };
    RiemannFan::State found;
    Values w = open_state_of(inside, far, view, 2, true, found);
    w[0] = found.density;
    w[normal] = outward * found.u;
    return w;
  };
  equation.least_depth_for = [=](double discharge) {
    return std::cbrt(discharge * discharge / gravity);
  };
  return equation;
}

// A source leaves a gas some of its heat, unless it takes all of its mass.
Values limit_gas_source(const Values& before, Values after, int dimensions) {
  constexpr double kHeatKept = 1e-3;
  constexpr double kHeatAboveRounding = 1e-12;
  if (after[0] <= 0) {
    return {};
  }
  if (after[0] <= kVacuumDensity) {
    return after;
  }
  const int last = dimensions + 1;
  const auto kinetic = [&](const Values& q) {
    return q[0] > kVacuumDensity ? std::pow(momentum_of(q, dimensions), 2) / (2 * q[0]) : 0;
  };
  const double least_heat =
      std::max(kHeatKept * (before[last] - kinetic(before)) * std::min(1.0, after[0] / before[0]),
               kVacuumDensity);
  if (after[last] - kinetic(after) < least_heat) {
    if (after[0] < before[0]) {
      keep_speed(before, dimensions, after);
    }
    after[last] = std::max(after[last], (1 + kHeatAboveRounding) * kinetic(after) + least_heat);
  }
  return after;
}

Equation euler_equation(double gamma, int dimensions) {
  Equation equation = carrying("rho", dimensions);
  equation.components.push_back({"p", "energy", {}, Component::Sign::ZeroOnlyInVacuum});
  equation.rule = "fields must be finite, with rho and p both above 0, or both 0 for a vacuum";
  equation.may_have_vacuum = true;
  equation.is_dry = [](const Values& w, double film) { return w[0] <= film; };
  const int last = dimensions + 1;
  equation.to_conserved = [=](Values w) {
    const double v = dimensions == 2 ? w[2] : 0;
    Values q{w[0], w[0] * w[1], w[0] * v};
    q[last] = w[last] / (gamma - 1) + w[0] * (w[1] * w[1] + v * v) / 2;
    return q;
  };
  equation.to_primitive = [=](Values q) {
    if (q[0] <= kVacuumDensity) {
      return Values{q[0]};
    }
    const double across = dimensions == 2 ? q[2] : 0;
    Values w{q[0], q[1] / q[0], across / q[0]};
    w[last] = (gamma - 1) * (q[last] - (q[1] * q[1] + across * across) / 2 * (1 / q[0]));
    return w;
  };
  equation.limit_source = [=](const Values& before, Values after) {
    return limit_gas_source(before, after, dimensions);
  };
  equation.open_state = [=](const Values& inside, const Values& far, size_t normal,
                            double outward) {
    const auto view = [&](const Values& w) {
      return RiemannFan::State{w[0], outward * w[normal], w[last]};
    };
    RiemannFan::State found;
    Values w = open_state_of(inside, far, view, gamma, false, found);
    w[0] = found.density;
    w[normal] = outward * found.u;
    w[last] = found.pressure;
    return w;
  };
  return equation;
}

}  // namespace

std::optional<std::string> Equation::fault_in(const Values& primitive) const {
  for (int c = 0; c < size(); ++c) {
    const double value = primitive[c];
    const Component::Sign sign = components[c].sign;
    if (!std::isfinite(value) || (sign != Component::Sign::Any && value < 0)) {
      return text(components[c].name, " is ", std::isnan(value) ? "not a number" : text(value));
    }
    if (sign == Component::Sign::ZeroOnlyInVacuum &&
        (value == 0 ? primitive[0] > kVacuumDensity : primitive[0] == 0)) {
      return text(components[c].name, " is ", value, " where ", components[0].name, " is ",
                  primitive[0]);
    }
  }
  return std::nullopt;
}

Equation equation_of(const Problem& problem) {
  switch (problem.equations) {
    case Equations::Euler:
      return euler_equation(problem.gamma, problem.grid.dimensions);
    case Equations::ShallowWater:
      return shallow_water_equation(problem.gravity, problem.grid.dimensions);
    case Equations::Scalar:
      return scalar_equation(problem);
    case Equations::Burgers:
      return velocity_equation(problem.grid.dimensions == 2 && problem.initial.contains("v"));
    case Equations::Incompressible:
      break;
  }
  return velocity_equation(true);
}

}  // namespace ador::detail
