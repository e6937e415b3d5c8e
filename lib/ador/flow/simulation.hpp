#pragma once

#include <functional>
#include <opencv2/core/utility.hpp>
#include <optional>

#include "ador/core/error.hpp"
#include "ador/core/progress.hpp"
#include "ador/flow/frame.hpp"
#include "ador/flow/stepper.hpp"

namespace ador::detail {

/// The state stopped being physical. The simulation still holds the last one that was.
class BlowUp : public Error {
 public:
  using Error::Error;
};

struct SimulationOptions {
  double memory = std::numeric_limits<double>::infinity();  ///< of this machine, in bytes
  Team* team = &Team::alone();
  /// Gives these cells of an earlier frame, to go on from. Empty for the initial fields.
  std::function<Frame(cv::Rect cells)> earlier;
};

/// A flow in progress. In a team, every rank makes the same calls, and gets the same errors.
class Simulation {
 public:
  /// Refuses a state that is not physical, and a grid that does not fit in memory.
  explicit Simulation(Problem problem, const SimulationOptions& options = {});

  /// Steps to exactly `until`. Progress is the share of the problem's end time. After an `Error`,
  /// the state is that of the last whole, sound step.
  void advance_to(double until, const Progress& progress = {});

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] int64_t steps() const { return steps_; }
  [[nodiscard]] double seconds() const { return clock_.getTimeSec(); }  ///< spent stepping
  [[nodiscard]] const Problem& problem() const { return system_->problem(); }

  /// This rank's part. Its conserved fields are views, valid until the next step.
  [[nodiscard]] Frame frame() const;

  /// Hands the leader the whole grid, a small piece at a time.
  void gather(const std::function<void(cv::Rect cells, const Frame& piece)>& take) const;

 private:
  [[nodiscard]] Planes views_of(const Planes& state, cv::Rect cells) const;
  void set_initial_state(cv::Rect cells);
  void restore(const Frame& earlier, cv::Rect cells);
  Pace settle(Planes& state, double time);
  [[nodiscard]] double cfl() const { return problem().time.cfl.value_or(stepping_.usual_cfl); }
  [[nodiscard]] double step_towards(double until) const;
  void take_step(double until);
  [[noreturn]] void blow_up(const Planes& state, double time) const;

  Team& team_;
  Stepping stepping_;
  std::unique_ptr<System> system_;
  Stepper stepper_;
  Planes state_;
  Planes next_;
  Pace pace_;
  Pace first_pace_;
  double time_ = 0;
  int64_t steps_ = 0;
  cv::TickMeter clock_;
};

}  // namespace ador::detail
