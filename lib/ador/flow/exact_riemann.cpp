#include "ador/flow/exact_riemann.hpp"

#include <algorithm>
#include <cmath>

// Shallow water is a gas with density h, pressure g h^2 / 2 and gamma 2, except across a shock,
// where the gas gains entropy and the water does not. So one solver serves both.

namespace ador::detail {
namespace {

constexpr int kProbes = 4096;

// The waves on the left of the contact. The right ones are their mirror image.
struct Flank {
  double density;
  double u;
  double pressure;
  double gamma;
  bool is_water;

  [[nodiscard]] double sound() const {
    return density > 0 ? std::sqrt(gamma * pressure / density) : 0;
  }
  [[nodiscard]] double escape_speed() const { return u + 2 * sound() / (gamma - 1); }

  [[nodiscard]] double density_at(double p) const {
    const double ratio = p / pressure;
    const double strong = (gamma - 1) / (gamma + 1);
    return density * (ratio > 1 && !is_water ? (ratio + strong) / (strong * ratio + 1)
                                             : std::pow(ratio, 1 / gamma));
  }

  [[nodiscard]] double velocity_at(double p) const {
    if (p > pressure) {
      return u - std::sqrt((p - pressure) * (1 / density - 1 / density_at(p)));
    }
    return escape_speed() -
           2 * sound() / (gamma - 1) * std::pow(p / pressure, (gamma - 1) / (2 * gamma));
  }

  // Density, velocity and pressure at x/t = speed, given the pressure `star` at the contact.
  [[nodiscard]] Values sample(double speed, double star) const {
    if (density == 0) {
      return {};
    }
    const Values ahead{density, u, pressure};
    const Values behind{density_at(star), velocity_at(star), star};
    if (star > pressure) {
      // Too weak a shock to tell its densities apart moves as sound does.
      const double gain = behind[0] - density;
      const double front =
          gain > 1e-9 * density ? u + behind[0] * (behind[1] - u) / gain : u - sound();
      return speed < front ? ahead : behind;
    }
    if (speed <= u - sound()) {
      return ahead;
    }
    const double local_sound = std::max(0.0, (gamma - 1) / (gamma + 1) * (escape_speed() - speed));
    const double p = pressure * std::pow(local_sound / sound(), 2 * gamma / (gamma - 1));
    return p > star ? Values{density_at(p), speed + local_sound, p} : behind;
  }
};

double star_pressure(const Flank& left, const Flank& right) {
  if (left.density == 0 || right.density == 0 || left.escape_speed() + right.escape_speed() <= 0) {
    return 0;
  }
  const auto collide = [&](double p) { return left.velocity_at(p) + right.velocity_at(p) > 0; };
  double high = std::max(left.pressure, right.pressure);
  while (collide(high)) {
    high *= 2;
  }
  double low = std::max(high * 1e-200, std::numeric_limits<double>::min());
  for (int halving = 0; halving < 80; ++halving) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (collide(middle) ? low : high) = middle;
  }
  return high;
}

struct Fan {
  Flank left;
  Flank right;
  double star = star_pressure(left, right);
  double contact = left.density > 0 ? left.velocity_at(star) : -right.escape_speed();

  [[nodiscard]] Values at(double speed) const {
    Values state = speed < contact ? left.sample(speed, star) : right.sample(-speed, star);
    state[1] *= state[0] == 0 ? 0 : (speed < contact ? 1 : -1);
    return state;
  }
};

struct Jump {
  double at;
  Values left;
  Values right;
};

std::optional<Jump> only_jump(const Problem& problem, const Equation& equation) {
  const auto state_at = [&](double x) {
    Values state{};
    for (int c = 0; c < equation.size(); ++c) {
      state[c] = problem.initial.at(equation.components[c].name)({x, 0, 0});
    }
    return state;
  };
  const GridAxis probes{problem.grid.x.low, problem.grid.x.high,
                        std::max(kProbes, problem.grid.x.count)};
  Jump jump{probes.at(0), state_at(probes.at(0)), state_at(probes.at(probes.count - 1))};
  int i = 0;
  while (i < probes.count && state_at(probes.at(i)) == jump.left) {
    ++i;
  }
  if (i == 0 || i == probes.count) {
    return std::nullopt;
  }
  double low = probes.at(i - 1);
  for (jump.at = probes.at(i); i < probes.count; ++i) {
    if (state_at(probes.at(i)) != jump.right) {
      return std::nullopt;
    }
  }
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + jump.at) / 2;
    (state_at(middle) == jump.left ? low : jump.at) = middle;
  }
  return jump;
}

}  // namespace

std::optional<ExactSolution> exact_riemann(const Problem& problem) {
  const bool is_water = problem.equations == Equations::ShallowWater;
  if ((!is_water && problem.equations != Equations::Euler) ||
      !bounded_by(problem, Axis::X, Segment::Kind::Outflow)) {
    return std::nullopt;
  }
  const Equation equation = equation_of(problem);
  const std::optional<Jump> jump = only_jump(problem, equation);
  if (!jump || equation.fault_in(jump->left) || equation.fault_in(jump->right)) {
    return std::nullopt;
  }
  const auto flank = [&](const Values& w, double direction) {
    const double pressure = is_water ? problem.gravity * w[0] * w[0] / 2 : w[2];
    return Flank{pressure > 0 ? w[0] : 0, direction * w[1], pressure, is_water ? 2 : problem.gamma,
                 is_water};
  };
  const Fan fan{flank(jump->left, 1), flank(jump->right, -1)};
  const auto solution = [=, axis = problem.grid.x, origin = jump->at](double time, cv::Rect cells) {
    NamedFields fields;
    for (const Component& component : equation.components) {
      fields.push_back({component.name, cv::Mat1d(cells.size())});
    }
    for (int i = 0; i < cells.width; ++i) {
      const double offset = axis.at(cells.x + i) - origin;
      const double speed =
          time > 0 ? offset / time : std::copysign(std::numeric_limits<double>::max(), offset);
      const Values state = fan.at(speed);
      for (size_t c = 0; c < fields.size(); ++c) {
        fields[c].values(i) = state[c];
      }
    }
    return fields;
  };
  return ExactSolution{"the exact Riemann solution", solution};
}

}  // namespace ador::detail
