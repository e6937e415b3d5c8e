#include "ador/flow/time/forcing.hpp"

#include <algorithm>
#include <limits>

#include "ador/flow/schemes/sweep.hpp"

namespace ador::detail {
namespace {

using Fault = Variation::Fault;

// A polynomial in t has no time scale of its own. So this many steps must fit, before or after the
// present, without reaching a discontinuity, the next output or the start.
constexpr double kStepsPerCurve = 16;
constexpr double kRounding = std::numeric_limits<double>::epsilon();

// The cells beside one side of the grid, on which its formulas act.
Box cells_beside(const Grid& grid, int side) {
  const int axis = side / 2;
  const Box last = grid.cells().end_layer(axis, side % 2);
  return last | (last + unit(axis) * (side % 2 == 0 ? -Sweep::kMinHalo : Sweep::kMinHalo));
}

}  // namespace

Forcing::Forcing(const Problem& problem, double cfl)
    : grid_(problem.grid), has_fixed_step_(problem.time.dt) {
  const auto add = [&](const Formula& formula, const Box& cells, const cv::Vec3d& front_reach) {
    if (formula && formula.uses(Region::kTime)) {
      inputs_.push_back({formula, cells, front_reach});
    }
  };
  cv::Vec3d reach;
  for (int axis = 0; axis < grid_.dimensions; ++axis) {
    reach[axis] = cfl * grid_[axis].spacing();
  }
  for (const auto& [name, formula] : problem.sources) {
    add(formula, grid_.cells(), reach);
  }
  for (int side = 0; side < 2 * grid_.dimensions; ++side) {
    cv::Vec3d along_side = reach;
    along_side[side / 2] = 0;
    for (const Segment& segment : problem.sides[side]) {
      add(segment.where, cells_beside(grid_, side), along_side);
      for (const auto& [name, formula] : segment.values) {
        add(formula, cells_beside(grid_, side), along_side);
      }
    }
  }
}

Variation Forcing::variation_on(const Input& input, const Box& cells, double from, double to,
                                double steps) const {
  const cv::Vec3d low = grid_.at(cells.low);
  const cv::Vec3d high = grid_.at(cells.high - Index::all(1));
  return input.formula.variation_over(
      {{low[0], low[1], low[2], from}, {high[0], high[1], high[2], to}, steps * input.front_reach});
}

// Interval bounds over many cells are loose, so it bisects, and a fault counts only if it is found
// on one cell.
bool Forcing::has_fault_in(const Input& input, const Box& cells, Fault fault, double from,
                           double to, double steps) const {
  if (variation_on(input, cells, from, to, steps).fault < fault) {
    return false;
  }
  if (cells.count() == 1) {
    return true;
  }
  const Index size = cells.size();
  const auto longest = static_cast<int>(std::ranges::max_element(size.val) - size.val);
  Box first = cells;
  Box second = cells;
  first.high[longest] = second.low[longest] = cells.low[longest] + size[longest] / 2;
  return has_fault_in(input, first, fault, from, to, steps) ||
         has_fault_in(input, second, fault, from, to, steps);
}

bool Forcing::has(Fault fault, double from, double to, double steps) const {
  return std::ranges::any_of(inputs_, [&](const Input& input) {
    return has_fault_in(input, input.cells, fault, from, to, steps);
  });
}

bool Forcing::is_resolved(double time, double dt, double until) const {
  if (has(Fault::TooFast, time, time + dt)) {
    return false;
  }
  const auto is_clear = [&](double from, double to) {
    return from >= 0 && to <= until && !has(Fault::Switch, from, to, kStepsPerCurve);
  };
  const auto is_curved = [&](const Input& input) {
    return variation_on(input, input.cells, time, time + dt, 1).is_curved;
  };
  return has_fixed_step_ || std::ranges::none_of(inputs_, is_curved) ||
         is_clear(time - kStepsPerCurve * dt, time) || is_clear(time, time + kStepsPerCurve * dt);
}

double Forcing::step_from(double time, double wanted, double until) const {
  if (inputs_.empty() || is_resolved(time, wanted, until)) {
    return wanted;
  }
  const double least = std::max(16 * kRounding * time, 1e-8 * kRounding * wanted);
  double dt = wanted / 2;
  while (dt > least && !is_resolved(time, dt, until)) {
    dt /= 2;
  }
  if (dt <= least) {
    // A discontinuity is right ahead. Rounding can make it a short interval rather than a point.
    double across = least;
    while (across < wanted / kStepsPerCurve &&
           has(Fault::TooFast, time + across, time + 2 * across)) {
      across *= 2;
    }
    return std::min(across, wanted);
  }
  if (!has(Fault::Switch, time, time + 2 * dt)) {
    return dt;
  }
  double before = dt;
  for (double after = 2 * dt; after - before > 2 * kRounding * (time + after);) {
    const double middle = (before + after) / 2;
    (has(Fault::Switch, time, time + middle) ? after : before) = middle;
  }
  // The formula itself rounds differently from its bounds.
  before -= 4 * kRounding * (time + before);
  return before > dt && is_resolved(time, before, until) ? before : dt;
}

}  // namespace ador::detail
