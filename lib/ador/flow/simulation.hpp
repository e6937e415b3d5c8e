#pragma once

#include <cstdint>
#include <opencv2/core/utility.hpp>
#include <optional>
#include <string>
#include <vector>

#include "ador/core/error.hpp"
#include "ador/core/progress.hpp"
#include "ador/flow/stepper.hpp"
#include "ador/flow/system.hpp"

namespace ador::detail {

struct NamedField {
  std::string name;
  cv::Mat1d values;
};

using NamedFields = std::vector<NamedField>;

/// Null if there is none of that name.
const cv::Mat1d* find_field(const NamedFields& fields, std::string_view name);

/// The equation's fields from among `fields`, in its own order. All must be there.
NamedFields ordered_like(const Equation& equation, const NamedFields& fields);

/// A flow at one time.
struct Frame {
  double time = 0;
  int64_t steps = 0;
  NamedFields fields;     ///< the primitive ones, then any derived from them
  NamedFields conserved;  ///< exactly what the solver holds
};

/// The state stopped being physical. The simulation still holds the last one that was.
class BlowUp : public Error {
 public:
  using Error::Error;
};

class Simulation {
 public:
  /// Starts from the problem's initial fields, or from an earlier frame of it. Refuses a state that
  /// is not physical, and a grid that does not fit in `memory` bytes.
  explicit Simulation(Problem problem, const Frame* start = nullptr,
                      double memory = std::numeric_limits<double>::infinity());
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;
  ~Simulation() = default;

  /// Steps to exactly `until`. Progress is the share of the problem's end time. After `Cancelled`
  /// or `BlowUp`, the state is that of the last whole, sound step.
  void advance_to(double until, const Progress& progress = {});

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] int64_t steps() const { return steps_; }
  [[nodiscard]] double seconds() const { return clock_.getTimeSec(); }  ///< spent stepping
  [[nodiscard]] const Problem& problem() const { return system_.problem(); }

  /// Its conserved fields are views, valid until the next step.
  [[nodiscard]] Frame frame() const;

 private:
  void set_initial_state();
  void restore(const Frame& start);
  [[nodiscard]] double step_towards(double until) const;
  void take_step(double until);
  [[noreturn]] void blow_up(const Planes& state, double time) const;

  System system_;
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
