#pragma once

#include <array>

namespace ador::detail {

/// The exact solution of a Riemann problem for an ideal gas or shallow water, either side of which
/// may be empty (Toro, "Riemann Solvers and Numerical Methods for Fluid Dynamics", chapter 4).
///
/// Shallow water is a gas with density `h`, pressure `g h^2 / 2` and gamma 2, except across a
/// shock, where the gas gains entropy and the water does not. So one solver serves both.
class RiemannFan {
 public:
  struct State {
    double density = 0;
    double u = 0;
    double pressure = 0;
  };

  RiemannFan(State left, State right, double gamma, bool is_water);

  /// The state at `x / t = speed`.
  [[nodiscard]] State at(double speed) const;

  /// The speed of the contact, which parts the two sides' material.
  [[nodiscard]] double contact() const { return contact_; }

  /// The speeds of the first and the last disturbance; 0 for a side that has none.
  [[nodiscard]] std::array<double, 2> reach() const;

 private:
  // The waves on the left of the contact. The right ones are their mirror image.
  struct Flank : State {
    double gamma;
    bool is_water;

    [[nodiscard]] double sound() const;
    [[nodiscard]] double escape_speed() const { return u + 2 * sound() / (gamma - 1); }
    [[nodiscard]] double density_at(double p) const;
    [[nodiscard]] double velocity_at(double p) const;
    [[nodiscard]] double front(double star) const;
    [[nodiscard]] State sample(double speed, double star) const;
  };

  [[nodiscard]] double star_pressure() const;

  Flank left_;
  Flank right_;
  double star_;
  double contact_;
};

}  // namespace ador::detail
