#include "ador/flow/stepper.hpp"

#include "ador/flow/adi.hpp"

namespace ador::detail {
namespace {

Instant later(Instant now, double share_of_step) {
  now.time += share_of_step * now.dt;
  return now;
}

// Shu and Osher's scheme. Each stage is an average of Euler steps, so it keeps what they keep
// positive.
Stepper ssp_runge_kutta_3(System& system) {
  return [&system, second = system.make_state()](const Planes& q, const Instant& now,
                                                 Planes& next) mutable {
    const auto stage = [&](const Planes& from, double share_of_step, double pull, Planes& to) {
      system.evaluate(from, later(now, share_of_step), {&q, pull, (1 - pull) * now.dt}, to);
      system.constrain(to);
    };
    stage(q, 0, 0, next);
    system.fill_ghosts(next, later(now, 1).time);
    stage(next, 1, 3.0 / 4, second);
    system.fill_ghosts(second, later(now, 0.5).time);
    stage(second, 0.5, 1.0 / 3, next);
  };
}

Stepper runge_kutta_4(System& system) {
  return [&system, stage = system.make_state(), rate = system.make_state(),
          sum = system.make_state()](const Planes& q, const Instant& now, Planes& next) mutable {
    system.evaluate(q, now, {}, sum);
    system.constrain(sum);
    const Planes* last_rate = &sum;
    for (const auto& [share, weight] : {std::pair{0.5, 2}, {0.5, 2}, {1.0, 1}}) {
      system.add(q, share * now.dt, *last_rate, stage);
      system.fill_ghosts(stage, later(now, share).time);
      system.evaluate(stage, later(now, share), {}, rate);
      system.constrain(rate);
      system.add(sum, weight, rate, sum);
      last_rate = &rate;
    }
    system.add(q, now.dt / 6, sum, next);
  };
}

// Peaceman and Rachford's scheme for the viscosity, in its equivalent form for the change:
//     (1 - dt/2Re Dxx)(1 - dt/2Re Dyy) change = dt (lap q / Re + N(q + change / 2))
// The other terms N are centred in time by iteration; three rounds are stable for advection.
Stepper alternating_directions(System& system) {
  return [&system, solver = AdiSolver(system.problem()), viscous = system.make_state(),
          middle = system.make_state(),
          rate = system.make_state()](const Planes& q, const Instant& now, Planes& next) mutable {
    system.evaluate(q, now, {.others = false}, viscous);
    for (int round = 0; round < 3; ++round) {
      if (round > 0) {
        system.add(q, now.dt / 2, rate, middle);
        system.fill_ghosts(middle, later(now, 0.5).time);
      }
      system.evaluate(round > 0 ? middle : q, later(now, 0.5), {.viscous = false}, rate);
      system.add(rate, 1, viscous, rate);
      for (const cv::Mat& plane : rate) {
        solver.solve(now.dt, plane(system.interior()));
      }
      system.constrain(rate);
    }
    system.add(q, now.dt, rate, next);
  };
}

}  // namespace

Stepper make_stepper(System& system) {
  switch (system.problem().scheme.stepper) {
    case Scheme::Stepper::SspRungeKutta3:
      return ssp_runge_kutta_3(system);
    case Scheme::Stepper::Adi:
      return alternating_directions(system);
    case Scheme::Stepper::RungeKutta4:
      break;
  }
  return runge_kutta_4(system);
}

int stepper_states(Scheme::Stepper stepper) {
  return stepper == Scheme::Stepper::SspRungeKutta3 ? 1 : 3;
}

}  // namespace ador::detail
