#pragma once

#include <vector>

#include "ador/flow/problem.hpp"

namespace ador::detail {

/// The sources and boundary formulas that depend on time, and the steps that follow them. A step
/// ends at each switch, such as `t > 3600`, to within rounding; a tiny one crosses it.
///
/// It has no memory and looks at the whole grid, so ranks and resumed runs agree.
class Forcing {
 public:
  /// A front that sweeps along the grid may cross `cfl` cells in a step.
  Forcing(const Problem& problem, double cfl);

  /// The step from `time`: `wanted`, or less. The next output is at `until`.
  [[nodiscard]] double step_from(double time, double wanted, double until) const;

 private:
  struct Driver {
    Formula formula;
    cv::Rect cells;
    std::array<double, 2> front_reach;
  };

  [[nodiscard]] Variation variation_on(const Driver& driver, cv::Rect cells, double from, double to,
                                       double steps) const;
  [[nodiscard]] bool has_fault_in(const Driver& driver, cv::Rect cells, Variation::Fault fault,
                                  double from, double to, double steps) const;
  [[nodiscard]] bool has(Variation::Fault fault, double from, double to, double steps = 1) const;
  [[nodiscard]] bool follows(double time, double dt, double until) const;

  Grid grid_;
  bool has_fixed_step_;
  std::vector<Driver> drivers_;
};

}  // namespace ador::detail
