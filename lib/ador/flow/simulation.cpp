#include "ador/flow/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/flow/boundary.hpp"

namespace ador::detail {
namespace {

constexpr int kMostHalvings = 12;
// A run that needs steps this small, as a share of its end time, has lost its way.
constexpr double kLeastStep = 1e-13;
// With a fixed step, a run this far past its stability limit overflows within a few steps. Stopping
// now keeps the place where it went wrong, and a last frame worth looking at.
constexpr double kHopelessCfl = 10;
// A flow at rest has no pace, but what drives it may vary in time.
constexpr int kLeastDrivenSteps = 50;

bool is_driven(const Problem& problem) {
  return !problem.sources.empty() ||
         std::any_of(problem.sides.begin(), problem.sides.end(), [](const Side& side) {
           return std::any_of(side.begin(), side.end(),
                              [](const Segment& segment) { return !segment.values.empty(); });
         });
}

double output_interval_at(const Schedule& schedule, double time) {
  const auto next = std::upper_bound(schedule.outputs.begin(), schedule.outputs.end(), time);
  if (next == schedule.outputs.end()) {
    return schedule.end;
  }
  return *next - (next == schedule.outputs.begin() ? 0 : next[-1]);
}

std::string remedy_for(const Problem& problem, const Pace& pace_at_start) {
  const Schedule& time = problem.time;
  if (time.dt && *time.dt * pace_at_start.total() > Schedule().cfl) {
    return text("time.dt may be too long: try ", std::setprecision(2),
                Schedule().cfl / pace_at_start.total(), ", or set time.cfl instead");
  }
  if (problem.scheme.method == Scheme::Method::Paper) {
    return "try a larger scheme.diffusion, a shorter time step, or --set scheme.method=automatic";
  }
  return "try a smaller time.cfl, and check the boundaries and sources";
}

}  // namespace

const cv::Mat1d* find_field(const NamedFields& fields, std::string_view name) {
  const auto found = std::find_if(fields.begin(), fields.end(),
                                  [&](const NamedField& field) { return field.name == name; });
  return found == fields.end() ? nullptr : &found->values;
}

NamedFields ordered_like(const Equation& equation, const NamedFields& fields) {
  NamedFields ordered;
  for (const Component& component : equation.components) {
    const cv::Mat1d* values = find_field(fields, component.name);
    require(values != nullptr, "a frame has no ", component.name,
            "; keep the frames of different runs apart");
    ordered.push_back({component.name, *values});
  }
  return ordered;
}

Simulation::Simulation(Problem problem, const Frame* start, double memory)
    : system_(std::move(problem)) {
  const Grid& grid = system_.problem().grid;
  // This state, the next, the stepper's, and two more for a frame and its exact solution.
  const double needed =
      (4 + stepper_states(system_.problem().scheme.stepper)) * system_.bytes_per_state();
  require(needed <= memory, "a grid of ", grid.x.count,
          grid.dimensions == 2 ? text("x", grid.y.count) : "", " needs ", std::fixed,
          std::setprecision(1), needed / 1e9, " GB of memory, and there is ", memory / 1e9,
          " GB; use fewer cells");
  state_ = system_.make_state();
  next_ = system_.make_state();
  stepper_ = make_stepper(system_);
  if (start != nullptr) {
    restore(*start);
  } else {
    set_initial_state();
  }
  system_.fill_ghosts(state_, time_);
  first_pace_ = pace_ = system_.pace(state_, time_);
  require(std::isfinite(pace_.total()),
          "the flux, a source or a coefficient is not finite on the initial state; check their "
          "formulas");
}

void Simulation::set_initial_state() {
  const Equation& equation = system_.equation();
  const Grid& grid = problem().grid;
  std::vector<Formula> formulas;
  for (const Component& component : equation.components) {
    formulas.push_back(problem().initial.at(component.name));
  }
  for (cv::Point cell; cell.y < grid.y.count; ++cell.y) {
    for (cell.x = 0; cell.x < grid.x.count; ++cell.x) {
      Values primitive{};
      std::transform(formulas.begin(), formulas.end(), primitive.begin(),
                     [&](const Formula& formula) { return evaluate(formula, grid.at(cell), 0); });
      if (const auto fault = equation.fault_in(primitive)) {
        throw InvalidArgument(
            text("the initial ", *fault, " at ", place_of(grid, cell),
                 "; fields must be finite, rho and p above 0, and h not below it"));
      }
      const Values conserved = equation.to_conserved(primitive);
      if (const auto fault = equation.fault_in(equation.to_primitive(conserved))) {
        throw InvalidArgument(text("after rounding, the initial ", *fault, " at ",
                                   place_of(grid, cell), "; use values that are less far apart"));
      }
      set_values(state_, system_.interior().tl() + cell, conserved);
    }
  }
  system_.constrain(state_);
}

void Simulation::restore(const Frame& start) {
  for (int c = 0; c < system_.equation().size(); ++c) {
    const std::string& name = system_.equation().components[c].conserved;
    const cv::Mat1d* stored = find_field(start.conserved, name);
    require(stored != nullptr && stored->size() == problem().grid.size(), "the frame has no ", name,
            " on this grid; resume with the equations and grid that made it");
    stored->copyTo(state_[c](system_.interior()));
  }
  time_ = start.time;
  steps_ = start.steps;
}

void Simulation::advance_to(double until, const Progress& progress) {
  while (time_ < until) {
    report(progress, time_ / problem().time.end);
    clock_.start();
    take_step(until);
    clock_.stop();
  }
}

double Simulation::step_towards(double until) const {
  const Schedule& schedule = problem().time;
  double dt = schedule.dt.value_or(schedule.cfl / pace_.total());
  if (!schedule.dt && is_driven(problem())) {
    dt = std::min(dt, output_interval_at(schedule, time_) / kLeastDrivenSteps);
  }
  // Stretching a step by a rounding error is better than taking a sliver of one afterwards.
  return until - time_ <= dt * (1 + 1e-6) ? until - time_ : dt;
}

void Simulation::take_step(double until) {
  const Schedule& schedule = problem().time;
  double dt = step_towards(until);
  if (dt < std::min(until - time_, kLeastStep * schedule.end)) {
    blow_up(state_, time_);
  }
  for (int halvings = 0;; ++halvings, dt /= 2) {
    const double arrival = dt == until - time_ ? until : time_ + dt;
    stepper_(state_, {time_, dt, pace_}, next_);
    system_.fill_ghosts(next_, arrival);
    const Pace pace = system_.pace(next_, arrival);
    // Waves can speed up within a step, above all the first one after a jump.
    const bool outran = !schedule.dt && pace.total() * dt > 2 * schedule.cfl;
    const bool sound = std::isfinite(pace.total()) &&
                       (!schedule.dt || (pace.waves[0] + pace.waves[1]) * dt < kHopelessCfl);
    if (sound && (!outran || halvings == kMostHalvings)) {
      state_.swap(next_);
      pace_ = pace;
      time_ = arrival;
      ++steps_;
      return;
    }
    if (schedule.dt || halvings == kMostHalvings) {
      blow_up(next_, arrival);
    }
  }
}

// Names the first cell that is not physical, or failing that the one with the largest value.
void Simulation::blow_up(const Planes& state, double time) const {
  const Equation& equation = system_.equation();
  const Grid& grid = problem().grid;
  std::string what;
  cv::Point where;
  double largest = -1;
  for (int i = 0; i < grid.size().area(); ++i) {
    const cv::Point cell(i % grid.x.count, i / grid.x.count);
    const Values primitive =
        equation.to_primitive(values_at(state, system_.interior().tl() + cell));
    if (const auto fault = equation.fault_in(primitive)) {
      std::tie(what, where) = std::pair(*fault, cell);
      break;
    }
    for (int c = 0; c < equation.size(); ++c) {
      if (std::abs(primitive[c]) > largest) {
        largest = std::abs(primitive[c]);
        std::tie(what, where) =
            std::pair(text(equation.components[c].name, " has reached ", primitive[c]), cell);
      }
    }
  }
  throw BlowUp(text("the run blew up at t = ", time, ": ", what, " at ", place_of(grid, where),
                    "; ", remedy_for(problem(), first_pace_)));
}

Frame Simulation::frame() const {
  const Equation& equation = system_.equation();
  const Grid& grid = problem().grid;
  Frame frame{time_, steps_};
  Planes primitive;
  for (int c = 0; c < equation.size(); ++c) {
    primitive.emplace_back(grid.size(), CV_64F);
    frame.fields.push_back({equation.components[c].name, primitive.back()});
    frame.conserved.push_back({equation.components[c].conserved, state_[c](system_.interior())});
  }
  for (cv::Point cell; cell.y < grid.y.count; ++cell.y) {
    for (cell.x = 0; cell.x < grid.x.count; ++cell.x) {
      set_values(primitive, cell,
                 equation.to_primitive(values_at(state_, system_.interior().tl() + cell)));
    }
  }
  if (problem().equations == Equations::Incompressible) {
    frame.fields.push_back(
        {"vorticity", vorticity(primitive[0], primitive[1], grid, problem().scheme.stencil)});
  }
  return frame;
}

}  // namespace ador::detail
