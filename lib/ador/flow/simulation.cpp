#include "ador/flow/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"
#include "ador/flow/diagnosis.hpp"

namespace ador::detail {
namespace {

// A flow at rest first tries a step to the next output, which may be far too long. But a step that
// is sound only at a tiny share of the CFL number is no way forward.
constexpr int kMaxHalvings = 50;
constexpr int kUsualHalvings = 15;
// A run that needs steps this small, as a share of its end time, has lost its way.
constexpr double kLeastStep = 1e-13;
// With a fixed step, a run this far past its stability limit overflows within a few steps. Stopping
// now keeps the place where it went wrong, and a last frame worth looking at.
constexpr double kHopelessCfl = 10;
// For air, the exact front's velocity at the larger share is within a tenth of its limit.
constexpr double kMaxVacuumShare = 1e-5;
constexpr double kMinVacuumShare = 1e-12;

}  // namespace

bool has_closed_budget(const Problem& problem) {
  const Grid& grid = problem.grid;
  const bool is_periodic = grid.x.periodic && (grid.dimensions == 1 || grid.y.periodic);
  const bool is_vector_burgers =
      problem.equations == Equations::Burgers && equation_of(problem).size() == 2;
  return !is_vector_burgers && (is_periodic || problem.scheme.method != Scheme::Method::Paper);
}

Simulation::Simulation(Problem problem, const SimulationOptions& options)
    : team_(*options.team),
      stepping_(stepping_of(problem)),
      forcing_(problem, problem.time.dt ? 1 : problem.time.cfl.value_or(stepping_.usual_cfl)) {
  team_.together([&] {
    // This state, the next, and one for whatever is made of a frame.
    system_ =
        std::make_unique<System>(std::move(problem), team_, 3 + stepping_.states, options.memory);
    state_ = system_->make_state();
    next_ = system_->make_state();
    stepper_ = stepping_.make(*system_);
    for (const cv::Rect cells : pieces_of(system_->partition().own_part())) {
      if (options.earlier) {
        const Frame earlier = options.earlier(cells);
        restore(earlier, views_of(state_, cells));
        time_ = earlier.time;
        steps_ = earlier.steps;
        vacuum_share_ = earlier.vacuum_share;
      } else {
        set_initial_state(cells, views_of(state_, cells));
      }
    }
    system_->boundaries().set_far_state([&](cv::Rect cells) {
      Planes far = make_planes(system_->equation().size(), cells.size(), CV_64F);
      options.first ? restore(options.first(cells), far) : set_initial_state(cells, far);
      return far;
    });
  });
  if (!options.earlier) {
    system_->constrain(state_);
    vacuum_share_ = vacuum_share_at_start();
  }
  first_pace_ = pace_ = settle(state_, time_);
  require(
      std::isfinite(pace_.total()), culprit_in(pace_),
      " is not finite on the initial state; check its formula, and guard any division by a field "
      "that can be 0");
  system_->close_budget(let_in_, false);
  at_start_ = contents();
}

Planes Simulation::views_of(const Planes& state, cv::Rect cells) const {
  Planes views(state.size());
  std::transform(state.begin(), state.end(), views.begin(),
                 [&](const cv::Mat& plane) { return plane(cells + system_->layout().field.tl()); });
  return views;
}

void Simulation::set_initial_state(cv::Rect cells, Planes state) const {
  const Equation& equation = system_->equation();
  const Grid& grid = problem().grid;
  Planes given;
  for (const Component& component : equation.components) {
    given.push_back(sampled(problem().initial.at(component.name), grid, cells, 0));
  }
  for (cv::Point cell; cell.y < cells.height; ++cell.y) {
    for (cell.x = 0; cell.x < cells.width; ++cell.x) {
      const Values primitive = values_at(given, cell);
      if (const auto fault = equation.fault_in(primitive)) {
        throw InvalidArgument(text("the initial ", *fault, " at ", grid.place_of(cells.tl() + cell),
                                   "; ", equation.rule));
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

void Simulation::restore(const Frame& earlier, const Planes& state) const {
  for (size_t c = 0; c < state.size(); ++c) {
    const std::string& name = system_->equation().components[c].conserved;
    const cv::Mat1d* stored = find_field(earlier.conserved, name);
    require(stored != nullptr, "the frame has no ", name,
            "; resume with the equations that made it");
    stored->copyTo(state[c]);
  }
}

Budget Simulation::contents() const {
  Budget total;
  Budget in_row;
  const cv::Rect cells = system_->layout().interior;
  for (int y = cells.y; y < cells.br().y; ++y) {
    for (size_t c = 0; c < state_.size(); ++c) {
      for (const double value : std::span(state_[c].ptr<double>(y, cells.x), cells.width)) {
        in_row.add(c, value);
      }
    }
    total.take(in_row, true);
  }
  return total;
}

Drift Simulation::drift() const {
  const Budget now = contents();
  Drift drift;
  for (const Component& component : system_->equation().components) {
    const size_t c = drift.size();
    // One statement each, since every rank must take them in the same order.
    double change = now.net[c].total(team_);
    change -= at_start_.net[c].total(team_);
    change -= let_in_.net[c].total(team_);
    const double scale = std::max({now.gross[c].total(team_), at_start_.gross[c].total(team_),
                                   let_in_.gross[c].total(team_)});
    drift.emplace_back(component.conserved, scale == 0 ? 0 : change / scale);
  }
  return drift;
}

std::vector<std::string> Simulation::warnings() const {
  if (!problem().time.dt || largest_cfl_ <= stepping_.stable_cfl) {
    return {};
  }
  return {
      text("time.dt gave a CFL number of ", std::setprecision(3), largest_cfl_, ", and above ",
           stepping_.stable_cfl,
           " this stepper and stencil let short waves grow; shorten it, or set time.cfl instead")};
}

// With the ghosts beside the grid, since a boundary may feed an empty one.
double Simulation::largest_of(const cv::Mat& plane) const {
  const cv::Size reach(1, problem().grid.dimensions - 1);
  double largest = largest_in(plane, grown(system_->layout().interior, reach));
  team_.take_largest({&largest, 1});
  return largest;
}

// Gas that the case gives, however thin, stays well above the vacuum. A sink may make one too.
double Simulation::vacuum_share_at_start() const {
  if (!system_->equation().may_have_vacuum) {
    return 0;
  }
  const cv::Mat density = state_[0](system_->layout().interior);
  std::array<double, 3> extremes{0, 0,
                                 0};  // whether there is a vacuum, the most, one over the least
  for (const double value : cv::Mat1d(density)) {
    extremes[0] = value <= kVacuumDensity ? 1 : extremes[0];
    extremes[1] = std::max(extremes[1], value);
    extremes[2] = std::max(extremes[2], value > kVacuumDensity ? 1 / value : 0);
  }
  team_.take_largest(extremes);
  const bool has_sink = problem().sources.contains(system_->equation().components[0].conserved);
  if (extremes[0] == 0) {
    return has_sink ? std::min(kMinVacuumShare, 1e-2 / (extremes[1] * extremes[2])) : 0;
  }
  return std::clamp(1e-2 / (extremes[1] * extremes[2]), kMinVacuumShare, kMaxVacuumShare);
}

Frame Simulation::header() const {
  const Equation& equation = system_->equation();
  const double share = std::max(equation.film_share, vacuum_share_);
  return {.time = time_,
          .steps = steps_,
          .film = share > 0 ? share * largest_of(state_[0]) : 0,
          .vacuum_share = vacuum_share_};
}

// Completes a new state with its ghosts, and finds its pace.
Pace Simulation::settle(Planes& state, double time) {
  system_->boundaries().apply(state, time, 1);
  team_.together([&] { system_->boundaries().require_sound(); });
  const Vacuum vacuum = vacuum_share_ > 0 ? Vacuum{vacuum_share_ * largest_of(state.front()),
                                                   vacuum_share_ * largest_of(state.back())}
                                          : Vacuum();
  return system_->pace(state, time, vacuum);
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
  const double dt = problem().time.dt.value_or(cfl() / pace_.total());
  // Stretching a step by a rounding error is better than taking a sliver of one afterwards.
  return until - time_ <= dt * (1 + 1e-6) ? until - time_ : dt;
}

void Simulation::take_step(double until) {
  const Schedule& schedule = problem().time;
  double dt = step_towards(until);
  if (dt < std::min(until - time_, kLeastStep * schedule.end)) {
    blow_up(state_, time_);
  }
  dt = forcing_.step_from(time_, dt, until);
  bool was_sound = true;
  for (int halvings = 0;; ++halvings, dt /= 2) {
    const double arrival = dt == until - time_ ? until : time_ + dt;
    stepper_(state_, {time_, dt, dt, pace_}, next_);
    const Pace pace = settle(next_, arrival);
    const double crossed = (pace.waves[0] + pace.waves[1]) * dt;
    // Waves can speed up within a step, above all the first one after a jump.
    const bool outran = !schedule.dt && pace.total() * dt > stepping_.most_speed_up * cfl();
    const bool sound = std::isfinite(pace.total()) && (!schedule.dt || crossed < kHopelessCfl);
    system_->close_budget(let_in_, sound && !outran);
    if (sound && !outran) {
      if (!was_sound && halvings > kUsualHalvings &&
          std::ldexp(pace.total() * dt, kUsualHalvings) < cfl()) {
        blow_up(state_, time_ + 2 * dt);
      }
      state_.swap(next_);
      pace_ = pace;
      time_ = arrival;
      largest_cfl_ = std::max(largest_cfl_, crossed);
      ++steps_;
      return;
    }
    if (schedule.dt || halvings == kMaxHalvings || time_ + dt / 2 == time_) {
      blow_up(next_, arrival);
    }
    was_sound = sound;
  }
}

void Simulation::blow_up(const Planes& state, double time) {
  const std::string symptom = symptom_in(*system_, state);
  // The last sound state shows whether a formula fails by itself, at the time that was not reached.
  const Pace pace = system_->pace(state_, time, pace_.vacuum);
  throw BlowUp(text("the run blew up at t = ", time, ": ", symptom, "; ",
                    remedy_for(problem(), stepping_, first_pace_, pace)));
}

Frame Simulation::frame() const {
  return frame_of(problem(), views_of(state_, system_->partition().own_part()), header());
}

void Simulation::gather(const std::function<void(cv::Rect, const Frame&)>& take) const {
  const Partition& partition = system_->partition();
  const Frame common = header();
  std::vector<double> message;
  std::exception_ptr failure;  // held until all have sent, or the rest would wait for ever
  const auto hand_over = [&](cv::Rect cells, const Planes& conserved) {
    try {
      if (!failure) {
        take(cells, frame_of(problem(), conserved, common));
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
