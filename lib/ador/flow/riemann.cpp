#include "ador/flow/riemann.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ador::detail {

double RiemannFan::Flank::sound() const {
  return density > 0 ? std::sqrt(gamma * pressure / density) : 0;
}

double RiemannFan::Flank::density_at(double p) const {
  const double ratio = p / pressure;
  const double strong = (gamma - 1) / (gamma + 1);
  return density * (ratio > 1 && !is_water ? (ratio + strong) / (strong * ratio + 1)
                                           : std::pow(ratio, 1 / gamma));
}

double RiemannFan::Flank::velocity_at(double p) const {
  if (p > pressure) {
    return u - std::sqrt(std::max(0.0, (p - pressure) * (1 / density - 1 / density_at(p))));
  }
  return u + 2 * sound() / (gamma - 1) * (1 - std::pow(p / pressure, (gamma - 1) / (2 * gamma)));
}

// The speed of the wave's head, given the pressure `star` at the contact. Too weak a shock to tell
// its densities apart moves as sound does.
double RiemannFan::Flank::front(double star) const {
  const double behind = density_at(star);
  return behind - density > 1e-9 * density
             ? u + behind * (velocity_at(star) - u) / (behind - density)
             : u - sound();
}

RiemannFan::State RiemannFan::Flank::sample(double speed, double star) const {
  if (density == 0) {
    return {};
  }
  if (speed < front(star)) {
    return {density, u, pressure};
  }
  if (star < pressure) {
    const double local_sound = std::max(0.0, (gamma - 1) / (gamma + 1) * (escape_speed() - speed));
    const double p = pressure * std::pow(local_sound / sound(), 2 * gamma / (gamma - 1));
    if (p > star) {
      return {density_at(p), speed + local_sound, p};
    }
  }
  return {density_at(star), velocity_at(star), star};
}

RiemannFan::RiemannFan(State left, State right, double gamma, bool is_water)
    : left_{left.pressure > 0 ? left : State(), gamma, is_water},
      right_{right.pressure > 0 ? State{right.density, -right.u, right.pressure} : State(), gamma,
             is_water},
      star_(star_pressure()),
      contact_(left_.density > 0 ? left_.velocity_at(star_) : -right_.escape_speed()) {}

double RiemannFan::star_pressure() const {
  const double closing = left_.escape_speed() + right_.escape_speed();
  if (left_.density == 0 || right_.density == 0 || closing <= 0) {
    return 0;
  }
  // Two rarefactions have a closed form, which is also very near for weak shocks.
  double low = std::min(left_.pressure, right_.pressure);
  const double power = (left_.gamma - 1) / (2 * left_.gamma);
  const auto share = [&](const Flank& side) {
    return side.sound() * std::pow(low / side.pressure, power);
  };
  const double guess =
      low * std::pow(closing * (left_.gamma - 1) / 2 / (share(left_) + share(right_)), 1 / power);
  if (guess <= low * (1 + 1e-9)) {
    return guess;
  }
  const auto gap = [&](double p) { return left_.velocity_at(p) + right_.velocity_at(p); };
  double high = std::min(guess * (1 + 1e-6), 4 * std::max(left_.pressure, right_.pressure));
  std::array gaps{gap(low), gap(high)};
  while (gaps[1] > 0) {
    gaps[1] = gap(high *= 2);
  }
  // The Illinois method, on the logarithm of the pressure.
  double p = high;
  for (int round = 0, last_moved = -1; round < 200 && gaps[0] > gaps[1]; ++round) {
    const double previous =
        std::exchange(p, low * std::pow(high / low, gaps[0] / (gaps[0] - gaps[1])));
    if (std::abs(p - previous) <= 1e-14 * p) {
      break;
    }
    const double found = gap(p);
    const int moved = found > 0 ? 0 : 1;
    (moved == 0 ? low : high) = p;
    gaps[moved] = found;
    gaps[1 - moved] /= std::exchange(last_moved, moved) == moved ? 2 : 1;
  }
  return p;
}

RiemannFan::State RiemannFan::at(double speed) const {
  State state = speed < contact_ ? left_.sample(speed, star_) : right_.sample(-speed, star_);
  state.u *= state.density == 0 ? 0 : (speed < contact_ ? 1 : -1);
  return state;
}

std::array<double, 2> RiemannFan::reach() const {
  const auto head = [&](const Flank& side, double contact) {
    const bool has_wave = side.density > 0 && std::abs(star_ / side.pressure - 1) > 1e-3;
    return std::min(has_wave ? side.front(star_) : contact, 0.0);
  };
  return {head(left_, contact_), -head(right_, -contact_)};
}

}  // namespace ador::detail
