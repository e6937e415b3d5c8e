#pragma once

#include <vector>

#include "ador/flow/problem.hpp"

namespace ador::detail {

/// Shortens time steps so that they resolve the sources and boundary formulas that depend on time.
/// A step ends at each discontinuity, such as `t > 3600`, to within rounding, and a tiny step
/// crosses it.
///
/// It keeps no state and looks at the whole grid, so all ranks and resumed runs take the same
/// steps.
class Forcing {
 public:
  /// A front that sweeps along the grid may cross `cfl` cells in a step.
  Forcing(const Problem& problem, double cfl);

  /// The step from `time`: `wanted`, or less. The next output is at `until`.
  [[nodiscard]] double step_from(double time, double wanted, double until) const;

 private:
  struct Input {
    Formula formula;
    Box cells;
    cv::Vec3d front_reach;
  };

  [[nodiscard]] Variation variation_on(const Input& input, const Box& cells, double from, double to,
                                       double steps) const;
  [[nodiscard]] bool has_fault_in(const Input& input, const Box& cells, Variation::Fault fault,
                                  double from, double to, double steps) const;
  [[nodiscard]] bool has(Variation::Fault fault, double from, double to, double steps = 1) const;
  [[nodiscard]] bool is_resolved(double time, double dt, double until) const;

  Grid grid_;
  bool has_fixed_step_;
  std::vector<Input> inputs_;
};

}  // namespace ador::detail
