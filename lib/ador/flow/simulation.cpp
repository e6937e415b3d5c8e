#include "ador/flow/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

constexpr int kMostHalvings = 15;
// A run that needs steps this small, as a share of its end time, has lost its way.
constexpr double kLeastStep = 1e-13;
// With a fixed step, a run this far past its stability limit overflows within a few steps. Stopping
// now keeps the place where it went wrong, and a last frame worth looking at.
constexpr double kHopelessCfl = 10;
// A flow at rest has no pace, but what drives it may vary in time.
constexpr double kLeastDrivenStages = 150;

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

std::string remedy_for(const Problem& problem, double usual_step) {
  if (problem.time.dt.value_or(0) > usual_step) {
    return text("time.dt may be too long: try ", std::setprecision(2), usual_step,
                ", or set time.cfl instead");
  }
  if (problem.scheme.method == Scheme::Method::Paper) {
    return "try a larger scheme.diffusion, a shorter time step, or --set scheme.method=automatic";
  }
  return "try a smaller time.cfl, and check the boundaries and sources";
}

struct Suspect {
  double badness = -1;  // infinite if it is not physical
  std::string description;
};

// The first cell that is not physical, or failing that the one with the largest value.
Suspect suspect_in(const System& system, const Planes& state) {
  const Equation& equation = system.equation();
  const Layout& layout = system.layout();
  const auto place_of = [&](cv::Point at) {
    return system.problem().grid.place_of(at - layout.field.tl());
  };
  Suspect worst;
  for (cv::Point at = layout.interior.tl(); at.y < layout.interior.br().y; ++at.y) {
    for (at.x = layout.interior.x; at.x < layout.interior.br().x; ++at.x) {
      const Values primitive = equation.to_primitive(values_at(state, at));
      if (const auto fault = equation.fault_in(primitive)) {
        return {std::numeric_limits<double>::infinity(), text(*fault, " at ", place_of(at))};
      }
      for (int c = 0; c < equation.size(); ++c) {
        if (std::abs(primitive[c]) > worst.badness) {
          worst = {std::abs(primitive[c]), text(equation.components[c].name, " has reached ",
                                                primitive[c], " at ", place_of(at))};
        }
      }
    }
  }
  return worst;
}

}  // namespace

Simulation::Simulation(Problem problem, const SimulationOptions& options)
    : team_(*options.team), stepping_(stepping_of(problem)) {
  team_.together([&] {
    // This state, the next, and one for whatever is made of a frame.
    system_ =
        std::make_unique<System>(std::move(problem), team_, 3 + stepping_.states, options.memory);
    state_ = system_->make_state();
    next_ = system_->make_state();
    stepper_ = stepping_.make(*system_);
    for (const cv::Rect cells : pieces_of(system_->partition().own_part())) {
      options.earlier ? restore(options.earlier(cells), cells) : set_initial_state(cells);
    }
  });
  if (!options.earlier) {
    system_->constrain(state_);
  }
  first_pace_ = pace_ = settle(state_, time_);
  require(std::isfinite(pace_.total()),
          "the flux, a source or a coefficient is not finite on the initial state; check their "
          "formulas");
}

Planes Simulation::views_of(const Planes& state, cv::Rect cells) const {
  Planes views(state.size());
  std::transform(state.begin(), state.end(), views.begin(),
                 [&](const cv::Mat& plane) { return plane(cells + system_->layout().field.tl()); });
  return views;
}

void Simulation::set_initial_state(cv::Rect cells) {
  const Equation& equation = system_->equation();
  const Grid& grid = problem().grid;
  Planes given;
  for (const Component& component : equation.components) {
    given.push_back(sampled(problem().initial.at(component.name), grid, cells, 0));
  }
  Planes state = views_of(state_, cells);
  for (cv::Point cell; cell.y < cells.height; ++cell.y) {
    for (cell.x = 0; cell.x < cells.width; ++cell.x) {
      const Values primitive = values_at(given, cell);
      if (const auto fault = equation.fault_in(primitive)) {
        throw InvalidArgument(
            text("the initial ", *fault, " at ", grid.place_of(cells.tl() + cell),
                 "; fields must be finite, rho and p above 0, and h not below it"));
      }
      const Values conserved = equation.to_conserved(primitive);
      if (const auto fault = equation.fault_in(equation.to_primitive(conserved))) {
        throw InvalidArgument(text("after rounding, the initial ", *fault, " at ",
                                   grid.place_of(cells.tl() + cell),
                                   "; use values that are less far apart"));
      }
      set_values(state, cell, conserved);
    }
  }
}

void Simulation::restore(const Frame& earlier, cv::Rect cells) {
  const Planes state = views_of(state_, cells);
  for (size_t c = 0; c < state.size(); ++c) {
    const std::string& name = system_->equation().components[c].conserved;
    const cv::Mat1d* stored = find_field(earlier.conserved, name);
    require(stored != nullptr, "the frame has no ", name,
            "; resume with the equations that made it");
    stored->copyTo(state[c]);
  }
  time_ = earlier.time;
  steps_ = earlier.steps;
}

// Completes a new state with its ghosts, and finds its pace.
Pace Simulation::settle(Planes& state, double time) {
  system_->boundaries().apply(state, time);
  team_.together([&] { system_->boundaries().require_sound(); });
  return system_->pace(state, time);
}

void Simulation::advance_to(double until, const Progress& progress) {
  while (time_ < until) {
    team_.together([&] { report(progress, time_ / problem().time.end); });
    clock_.start();
    take_step(until);
    clock_.stop();
  }
}

double Simulation::step_towards(double until) const {
  const Schedule& schedule = problem().time;
  double dt = schedule.dt.value_or(cfl() / pace_.total());
  if (!schedule.dt && is_driven(problem())) {
    dt = std::min(dt, output_interval_at(schedule, time_) * stepping_.stages / kLeastDrivenStages);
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
    stepper_(state_, {time_, dt, dt, pace_}, next_);
    const Pace pace = settle(next_, arrival);
    // Waves can speed up within a step, above all the first one after a jump.
    const bool outran = !schedule.dt && pace.total() * dt > stepping_.most_speed_up * cfl();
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

void Simulation::blow_up(const Planes& state, double time) const {
  Suspect suspect = suspect_in(*system_, state);
  double worst = suspect.badness;
  team_.take_largest({&worst, 1});
  team_.broadcast(suspect.description, team_.first_with(suspect.badness == worst));
  throw BlowUp(text("the run blew up at t = ", time, ": ", suspect.description, "; ",
                    remedy_for(problem(), stepping_.usual_cfl / first_pace_.total())));
}

Frame Simulation::frame() const {
  return frame_of(problem(), views_of(state_, system_->partition().own_part()), time_, steps_);
}

void Simulation::gather(const std::function<void(cv::Rect, const Frame&)>& take) const {
  const Partition& partition = system_->partition();
  std::vector<double> message;
  std::exception_ptr failure;  // held until all have sent, or the rest would wait for ever
  const auto hand_over = [&](cv::Rect cells, const Planes& conserved) {
    try {
      if (!failure) {
        take(cells, frame_of(problem(), conserved, time_, steps_));
      }
    } catch (...) {
      failure = std::current_exception();
    }
  };
  const bool needs_whole = problem().equations == Equations::Incompressible;
  const cv::Rect own = partition.own_part();
  for (const cv::Rect cells : needs_whole ? std::vector{own} : pieces_of(own)) {
    if (team_.leads()) {
      hand_over(cells, views_of(state_, cells));
    } else {
      to_message(state_, cells + system_->layout().field.tl(), message);
      team_.exchange(Team::kLeader, message, Team::kNobody, {});
    }
  }
  for (int rank = 1; team_.leads() && rank < team_.size(); ++rank) {
    for (const cv::Rect cells : pieces_of(partition.part_of(rank))) {
      message.resize(state_.size() * cells.area());
      team_.exchange(Team::kNobody, {}, rank, message);
      Planes piece = make_planes(static_cast<int>(state_.size()), cells.size(), CV_64F);
      from_message(message, piece, {{}, cells.size()});
      hand_over(cells, piece);
    }
  }
  team_.together([&] {
    if (failure) {
      std::rethrow_exception(failure);
    }
  });
}

}  // namespace ador::detail
