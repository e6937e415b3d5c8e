#include "ador/flow/stepper.hpp"

#include "ador/diffusion/taps.hpp"
#include "ador/flow/adi.hpp"

namespace ador::detail {
namespace {

// Euler steps of up to 1/2 keep a state positive; this leaves room for waves that speed up.
constexpr double kEulerCfl = 0.45;
// The ten-stage method is stable up to 4.92 on the imaginary axis.
constexpr double kTenStageTurn = 4.7;

Instant later(Instant now, double share_of_step) {
  now.time += share_of_step * now.dt;
  return now;
}

// Shu and Osher's scheme. Each stage is an average of Euler steps, so it keeps what they keep
// positive.
Stepper ssp_runge_kutta_3(System& system) {
  return [&system, second = system.make_state()](const Planes& q, const Instant& now,
                                                 Planes& next) mutable {
    system.advance(q, now, {now.dt}, next);
    system.boundaries().apply(next, later(now, 1).time);
    system.advance(next, later(now, 1), {now.dt / 4, {{{&q, 3.0 / 4}}}}, second);
    system.boundaries().apply(second, later(now, 0.5).time);
    system.advance(second, later(now, 0.5), {now.dt * 2 / 3, {{{&q, 1.0 / 3}}}}, next);
  };
}

// Ketcheson's fourth-order scheme (2008). Its ten Euler steps each cover a sixth of the step, so it
// does 5/9 of the work of the three-stage one.
Stepper ssp_runge_kutta_4(System& system) {
  return [&system, spare = system.make_state(), middle = system.make_state()](
             const Planes& q, Instant now, Planes& next) mutable {
    const double sixth = now.dt / 6;
    now.euler_step = sixth;
    const auto stage = [&](Planes& from, int sixths, const System::Stage& step, Planes& to) {
      const Instant then = later(now, sixths / 6.0);
      system.boundaries().apply(from, then.time);
      system.advance(from, then, step, to);
    };
    system.advance(q, now, {sixth}, next);
    stage(next, 1, {sixth}, spare);
    stage(spare, 2, {sixth}, next);
    stage(next, 3, {sixth}, spare);
    stage(spare, 4, {sixth * 2 / 5, {{{&q, 3.0 / 5}}}}, middle);
    stage(middle, 2, {sixth}, next);
    stage(next, 3, {sixth}, spare);
    stage(spare, 4, {sixth}, next);
    stage(next, 5, {sixth}, spare);
    // `middle` holds more of `q` than is taken away here, so this too is an average.
    stage(spare, 6, {sixth * 3 / 5, {{{&middle, 9.0 / 10}, {&q, -1.0 / 2}}}}, next);
  };
}

Stepper runge_kutta_4(System& system) {
  return [&system, stage = system.make_state(), rate = system.make_state(),
          sum = system.make_state()](const Planes& q, const Instant& now, Planes& next) mutable {
    system.rate(q, now, sum);
    system.constrain(sum);
    const Planes* last_rate = &sum;
    for (const auto& [share, weight] : {std::pair{0.5, 2}, {0.5, 2}, {1.0, 1}}) {
      system.add(q, share * now.dt, *last_rate, stage);
      system.boundaries().apply(stage, later(now, share).time);
      system.rate(stage, later(now, share), rate);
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
    system.rate(q, now, viscous, System::Part::Viscous);
    for (int round = 0; round < 3; ++round) {
      if (round > 0) {
        system.add(q, now.dt / 2, rate, middle);
        system.boundaries().apply(middle, later(now, 0.5).time);
      }
      system.rate(round > 0 ? middle : q, later(now, 0.5), rate, System::Part::Inviscid);
      system.add(rate, 1, viscous, rate);
      for (const cv::Mat& plane : rate) {
        solver.solve(now.dt, plane(system.layout().interior));
      }
      system.constrain(rate);
    }
    system.add(q, now.dt, rate, next);
  };
}

Scheme::Stepper usual_stepper(const Problem& problem) {
  if (problem.scheme.method == Scheme::Method::Paper) {
    return Scheme::Stepper::RungeKutta4;
  }
  // A line is cheap to run, and short steps leave less error where a jump starts.
  const bool short_steps =
      problem.time.dt || (problem.time.cfl ? *problem.time.cfl <= 1 : problem.grid.dimensions == 1);
  return short_steps ? Scheme::Stepper::SspRungeKutta3 : Scheme::Stepper::SspRungeKutta4;
}

}  // namespace

Stepping stepping_of(const Problem& problem) {
  switch (problem.scheme.stepper.value_or(usual_stepper(problem))) {
    case Scheme::Stepper::SspRungeKutta3:
      return {ssp_runge_kutta_3, 1, 3, kEulerCfl, 1, 2};
    case Scheme::Stepper::SspRungeKutta4: {
      const double turn = largest_gain(derivative_taps(problem.scheme.stencil, 1, 1));
      const double cfl = std::min(6 * kEulerCfl, kTenStageTurn / turn);
      return {ssp_runge_kutta_4, 2, 10, cfl, cfl, 0.5 / kEulerCfl};
    }
    case Scheme::Stepper::Adi:
      return {alternating_directions, 3, 3, kEulerCfl, 1, 2};
    case Scheme::Stepper::RungeKutta4:
      break;
  }
  return {runge_kutta_4, 3, 4, kEulerCfl, 1, 2};
}

}  // namespace ador::detail
