#include "ador/flow/time/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"
#include "ador/flow/time/diagnosis.hpp"
#include "ador/flow/time/initial_state.hpp"

namespace ador::detail {
namespace {

// With zero wave speed, the first try is a step to the next output, which may need many halvings.
// But if a state is physical only at a tiny fraction of the CFL number, the run has blown up.
constexpr int kMaxHalvings = 50;
constexpr int kNormalHalvings = 15;
// A step under this fraction of the end time counts as a blow-up.
constexpr double kMinStep = 1e-13;
// With a fixed step, a run past this CFL number overflows within a few steps. Stopping at once
// keeps a last frame that shows where it went wrong.
constexpr double kMaxFixedStepCfl = 10;
// Bounds on the vacuum's threshold, as a fraction of the largest density. For air, the exact
// solution at the larger one is within a tenth of the front's velocity.
constexpr double kMaxVacuumFraction = 1e-5;
constexpr double kMinVacuumFraction = 1e-12;

Stepping validated_stepping(const Problem& problem) {
  validate(problem);
  return stepping_of(problem);
}

Projector projection_for(const System& system) {
  const Equation& equation = system.equation();
  return equation.make_projector ? equation.make_projector() : [](const Fields& /*q*/) {};
}

}  // namespace

bool conserves_totals(const Problem& problem) {
  const Equation equation = equation_of(problem);
  return equation.is_conservative && (problem.grid.is_periodic() || equation.gas ||
                                      problem.scheme.method != Scheme::Method::Paper);
}

Simulation::Simulation(Problem problem, const SimulationOptions& options)
    : communicator_(*options.communicator),
      stepping_(validated_stepping(problem)),
      forcing_(problem, problem.time.dt ? 1 : problem.time.cfl.value_or(stepping_.default_cfl)) {
  communicator_.collectively([&] {
    // Three states: this one, the next, and room for a frame.
    system_ = std::make_unique<System>(std::move(problem), communicator_, 3 + stepping_.states,
                                       options.memory);
    state_ = system_->make_state();
    next_ = system_->make_state();
    flood_ = system_->mesh().has_bed() ? FloodRecord(system_->mesh()) : FloodRecord();
    project_ = projection_for(*system_);
    stepper_ = stepping_.make(*system_, project_);
    for (const Box& cells : pieces_of(system_->cells())) {
      if (options.earlier) {
        const Frame earlier = options.earlier(cells);
        restore(earlier, cells, state_);
        time_ = earlier.time;
        steps_ = earlier.steps;
        vacuum_fraction_ = earlier.vacuum_fraction;
        wet_depth_ = earlier.wet_depth;
        flood_.restore(earlier, cells);
      } else {
        set_initial_state(system_->problem(), system_->mesh(), cells, state_);
      }
    }
    system_->boundaries().set_far_field([&](const Box& cells) {
      Fields far(state_.size(), cells);
      options.first ? restore(options.first(cells), cells, far)
                    : set_initial_state(system_->problem(), system_->mesh(), cells, far);
      return far;
    });
  });
  system_->connect();
  communicator_.collectively([&] { monitor_.emplace(*system_); });
  if (!options.earlier) {
    system_->fill_solid(state_);
    project_(state_);
    vacuum_fraction_ = initial_vacuum_fraction();
  }
  initial_rates_ = rates_ = complete_state(state_, time_);
  require(
      std::isfinite(rates_.total()), non_finite_term(rates_),
      " is not finite on the initial state; check its formula, and guard any division by a field "
      "that can be 0");
  if (this->problem().bed && !options.earlier) {
    wet_depth_ = this->problem().output.wet_depth.value_or(
        FloodRecord::usual_wet_depth(largest_of(state_, 0)));
    flood_.update(*system_, state_, time_, wet_depth_);
  }
  system_->collect_budget(inflow_, false);
  at_start_ = totals();
}

void Simulation::restore(const Frame& earlier, const Box& cells, const Fields& state) const {
  for (size_t c = 0; c < state.size(); ++c) {
    const std::string& name = system_->equation().components[c].conserved;
    const cv::Mat1d* stored = find_field(earlier.conserved, name);
    require(stored != nullptr, "the frame has no ", name,
            "; resume with the equations that made it");
    state.assign(c, cells, *stored);
  }
}

Budget Simulation::totals() const {
  Budget total;
  for_each_cell(state_.cells(), [&](const Index& cell) {
    for (size_t c = 0; c < state_.size(); ++c) {
      total.add(c, system_->mesh().volume(cell) * *state_.at(c, cell));
    }
  });
  return total;
}

Drift Simulation::drift() const {
  const Budget now = totals();
  Drift drift;
  for (size_t c = 0; c < state_.size(); ++c) {
    const Component& component = system_->equation().components[c];
    if (component.direction && (problem().bed || problem().grid.is_radial(*component.direction))) {
      continue;  // a bed takes momentum, and a radius points a different way at each angle
    }
    // One statement each, since every rank must take them in the same order.
    double change = now.net[c].total(communicator_);
    change -= at_start_.net[c].total(communicator_);
    change -= inflow_.net[c].total(communicator_);
    const double scale =
        std::max({now.gross[c].total(communicator_), at_start_.gross[c].total(communicator_),
                  inflow_.gross[c].total(communicator_)});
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

// It includes the nearest ghost cells, since a boundary may feed an empty grid.
double Simulation::largest_of(const Fields& state, size_t c) const {
  double largest = largest_in(state, c, with_inflow(state.cells(), problem().grid));
  communicator_.all_reduce_max({&largest, 1});
  return largest;
}

// The threshold stays well below the thinnest gas of the initial state. It is 0 unless there is a
// vacuum, or a sink that could make one.
double Simulation::initial_vacuum_fraction() const {
  if (!system_->equation().may_have_vacuum) {
    return 0;
  }
  std::array<double, 3> maxima{};
  double& has_vacuum = maxima[0];
  double& densest = maxima[1];
  double& over_thinnest = maxima[2];
  for_each_cell(state_.cells(), [&](const Index& cell) {
    if (system_->mesh().volume(cell) == 0) {
      return;
    }
    const double value = *state_.at(0, cell);
    has_vacuum = value <= kVacuumDensity ? 1 : has_vacuum;
    densest = std::max(densest, value);
    over_thinnest = std::max(over_thinnest, value > kVacuumDensity ? 1 / value : 0);
  });
  communicator_.all_reduce_max(maxima);
  require(has_vacuum == 0 || !problem().viscosity,
          "a viscous gas cannot start with a vacuum; give it a small density and pressure there");
  const double below_thinnest = 1e-2 / (densest * over_thinnest);
  const bool has_sink = problem().sources.contains(system_->equation().components[0].conserved);
  if (has_vacuum == 0) {
    return has_sink ? std::min(kMinVacuumFraction, below_thinnest) : 0;
  }
  return std::clamp(below_thinnest, kMinVacuumFraction, kMaxVacuumFraction);
}

Frame Simulation::frame_without_fields() const {
  const Equation& equation = system_->equation();
  const double share = std::max(equation.dry_fraction, vacuum_fraction_);
  return {.time = time_,
          .steps = steps_,
          .dry_threshold = share > 0 ? share * largest_of(state_, 0) : 0,
          .vacuum_fraction = vacuum_fraction_,
          .wet_depth = wet_depth_};
}

Frame Simulation::piece_of(const Fields& state, const Fields& flood, const Box& cells,
                           const Frame& header) const {
  Frame piece = frame_of(problem(), state, cells, header);
  if (problem().bed) {
    FloodRecord::add_to(piece, flood, cells);
  }
  return piece;
}

// Fills a new state's ghost cells, and returns its maximum rates.
MaxRates Simulation::complete_state(const Fields& state, double time) {
  system_->boundaries().start(state, time, 1);
  system_->boundaries().finish();
  communicator_.collectively([&] { system_->boundaries().require_physical_values(); });
  const Vacuum vacuum =
      vacuum_fraction_ > 0
          ? Vacuum{vacuum_fraction_ * largest_of(state, 0),
                   vacuum_fraction_ * largest_of(state, *system_->equation().gas->energy)}
          : Vacuum();
  return system_->max_rates(state, time, vacuum, stepping_.explicit_terms);
}

void Simulation::advance_to(double until, const Progress& progress,
                            const std::function<void()>& after_step) {
  while (time_ < until) {
    communicator_.collectively(
        [&] { report(progress, time_ / std::max(problem().time.end, until)); });
    clock_.start();
    take_step(until);
    clock_.stop();
    if (after_step) {
      after_step();
    }
  }
}

double Simulation::step_towards(double until) const {
  const double share = std::min(1.0, static_cast<double>(steps_ + 1) / stepping_.start_steps);
  const double dt = problem().time.dt.value_or(share * cfl() / rates_.total());
  // Stretching a step by a rounding error is better than taking a sliver of one afterwards.
  return until - time_ <= dt * (1 + 1e-6) ? until - time_ : dt;
}

void Simulation::take_step(double until) {
  const Schedule& schedule = problem().time;
  double dt = step_towards(until);
  if (dt < std::min(until - time_, kMinStep * std::max(schedule.end, until))) {
    blow_up(state_, time_);
  }
  dt = forcing_.step_from(time_, dt, until);
  bool was_physical = true;
  for (int halvings = 0;; ++halvings, dt /= 2) {
    const double arrival = dt == until - time_ ? until : time_ + dt;
    stepper_(state_, {.time = time_, .dt = dt, .euler_step = dt, .rates = rates_, .steps = steps_},
             next_);
    const MaxRates rates = complete_state(next_, arrival);
    const double crossed = rates.advection() * dt;
    // Waves can speed up within a step, above all the first one after a jump.
    const bool is_too_long = !schedule.dt && rates.total() * dt > stepping_.max_speed_up * cfl();
    const bool is_physical =
        std::isfinite(rates.total()) && (!schedule.dt || crossed < kMaxFixedStepCfl);
    system_->collect_budget(inflow_, is_physical && !is_too_long);
    if (is_physical && !is_too_long) {
      if (!was_physical && halvings > kNormalHalvings &&
          std::ldexp(rates.total() * dt, kNormalHalvings) < cfl()) {
        blow_up(state_, time_ + 2 * dt);
      }
      std::swap(state_, next_);
      rates_ = rates;
      time_ = arrival;
      largest_cfl_ = std::max(largest_cfl_, crossed);
      ++steps_;
      flood_.update(*system_, state_, time_, wet_depth_);
      return;
    }
    if (schedule.dt || halvings == kMaxHalvings || time_ + dt / 2 == time_) {
      blow_up(next_, arrival);
    }
    was_physical = is_physical;
  }
}

void Simulation::blow_up(const Fields& state, double time) {
  const std::string symptom = describe_failure(*system_, state);
  // The last physical state shows whether a formula itself fails at the time that was not reached.
  const MaxRates rates = system_->max_rates(state_, time, rates_.vacuum, stepping_.explicit_terms);
  throw BlowUp(text("the run blew up at t = ", time, ": ", symptom, "; ",
                    remedy_for(problem(), stepping_, initial_rates_, rates)));
}

Frame Simulation::frame() const {
  return piece_of(state_, flood_.fields(), state_.cells(), frame_without_fields());
}

void Simulation::for_each_piece(const TakePiece& take) const {
  const Frame header = frame_without_fields();
  std::vector<Box> pieces = pieces_of(state_.cells());
  auto most = static_cast<double>(pieces.size());
  communicator_.all_reduce_max({&most, 1});
  pieces.resize(static_cast<size_t>(most));
  FirstFailure failure;
  for (const Box& cells : pieces) {
    failure.catching([&] { take(cells, piece_of(state_, flood_.fields(), cells, header)); });
  }
  communicator_.throw_if_any_failed(failure.caught);
}

void Simulation::gather(const TakePiece& take) const {
  const Frame header = frame_without_fields();
  std::vector<double> message;
  FirstFailure failure;
  const auto hand_over = [&](const std::array<Fields, 2>& parts, const Box& cells) {
    if (!failure.caught) {
      failure.catching([&] { take(cells, piece_of(parts[0], parts[1], cells, header)); });
    }
  };
  const std::array<Fields, 2> own{state_, flood_.fields()};
  const size_t count = problem().bed ? 2 : 1;
  for (const Box& cells : pieces_of(state_.cells())) {
    if (communicator_.is_root()) {
      hand_over(own, cells);
    }
    for (size_t i = 0; i < count && !communicator_.is_root(); ++i) {
      to_message(own[i], cells, message);
      communicator_.send_receive(Communicator::kRoot, message, Communicator::kNoRank, {});
    }
  }
  for (int rank = 1; communicator_.is_root() && rank < communicator_.size(); ++rank) {
    for (const Box& cells : pieces_of(system_->partition().part_of(rank))) {
      std::array<Fields, 2> parts;
      for (size_t i = 0; i < count; ++i) {
        message.resize(own[i].size() * static_cast<size_t>(cells.count()));
        communicator_.send_receive(Communicator::kNoRank, {}, rank, message);
        parts[i] = Fields(own[i].size(), cells);
        from_message(message, parts[i], cells);
      }
      hand_over(parts, cells);
    }
  }
  communicator_.throw_if_any_failed(failure.caught);
}

}  // namespace ador::detail
