#pragma once

#include <functional>
#include <opencv2/core/utility.hpp>
#include <optional>

#include "ador/core/error.hpp"
#include "ador/core/progress.hpp"
#include "ador/flow/forcing.hpp"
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
  /// Gives cells of the run's first frame, which open boundaries need. Empty for the initial
  /// fields.
  std::function<Frame(cv::Rect cells)> first;
};

/// By conserved field: the change in its total that boundaries and sources do not account for, over
/// the greater of the total of its magnitude and all that they moved.
using Drift = std::vector<std::pair<std::string, double>>;

/// Whether the drift is all error. The paper's method has no flux through a boundary to count, and
/// 2-D Burgers flow with two velocities conserves nothing.
bool has_closed_budget(const Problem& problem);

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

  /// Since this simulation started.
  [[nodiscard]] Drift drift() const;

  /// Reasons to doubt the result so far.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// This rank's part. Its conserved fields are views, valid until the next step.
  [[nodiscard]] Frame frame() const;

  /// Hands the leader the whole grid, a small piece at a time.
  void gather(const std::function<void(cv::Rect cells, const Frame& piece)>& take) const;

 private:
  [[nodiscard]] Planes views_of(const Planes& state, cv::Rect cells) const;
  void set_initial_state(cv::Rect cells, Planes state) const;
  void restore(const Frame& earlier, const Planes& state) const;
  [[nodiscard]] Budget contents() const;
  [[nodiscard]] double largest_of(const cv::Mat& plane) const;
  [[nodiscard]] double vacuum_share_at_start() const;
  [[nodiscard]] Frame header() const;
  Pace settle(Planes& state, double time);
  [[nodiscard]] double cfl() const { return problem().time.cfl.value_or(stepping_.usual_cfl); }
  [[nodiscard]] double step_towards(double until) const;
  void take_step(double until);
  [[noreturn]] void blow_up(const Planes& state, double time);

  Team& team_;
  Stepping stepping_;
  Forcing forcing_;
  std::unique_ptr<System> system_;
  Stepper stepper_;
  Planes state_;
  Planes next_;
  Pace pace_;
  Pace first_pace_;
  Budget at_start_;
  Budget let_in_;
  double vacuum_share_ = 0;
  double largest_cfl_ = 0;
  double time_ = 0;
  int64_t steps_ = 0;
  cv::TickMeter clock_;
};

}  // namespace ador::detail
