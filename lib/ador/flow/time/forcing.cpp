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
cv::Rect cells_beside(const Grid& grid, int side) {
  constexpr int kDepth = Sweep::kMinHalo;
  const cv::Rect all = grid.cells();
  const int start =
      side == kLeft || side == kBottom ? -kDepth : (side == kRight ? all.width : all.height) - 1;
  return side < kBottom ? cv::Rect(start, 0, kDepth + 1, all.height)
                        : cv::Rect(0, start, all.width, kDepth + 1);
}

}  // namespace

Forcing::Forcing(const Problem& problem, double cfl)
    : grid_(problem.grid), has_fixed_step_(problem.time.dt) {
  const auto add = [&](const Formula& formula, cv::Rect cells, bool along_x, bool along_y) {
    if (formula && formula.uses(Region::kTime)) {
      inputs_.push_back(
          {formula,
           cells,
           {along_x ? cfl * grid_.x.spacing() : 0, along_y ? cfl * grid_.y.spacing() : 0}});
    }
  };
  for (const auto& [name, formula] : problem.sources) {
    add(formula, grid_.cells(), true, true);
  }
  for (int side = 0; side < 2 * grid_.dimensions; ++side) {
    for (const Segment& segment : problem.sides[side]) {
      add(segment.where, cells_beside(grid_, side), side >= kBottom, side < kBottom);
      for (const auto& [name, formula] : segment.values) {
        add(formula, cells_beside(grid_, side), side >= kBottom, side < kBottom);
      }
    }
  }
}

Variation Forcing::variation_on(const Input& input, cv::Rect cells, double from, double to,
                                double steps) const {
  const cv::Point2d low = grid_.at(cells.tl());
  const cv::Point2d high = grid_.at(cells.br() - cv::Point(1, 1));
  return input.formula.variation_over(
      {{low.x, low.y, from},
       {high.x, high.y, to},
       {steps * input.front_reach[0], steps * input.front_reach[1]}});
}

// Interval bounds over many cells are loose, so it bisects, and a fault counts only if it is found
// on one cell.
bool Forcing::has_fault_in(const Input& input, cv::Rect cells, Fault fault, double from, double to,
                           double steps) const {
  if (variation_on(input, cells, from, to, steps).fault < fault) {
    return false;
  }
  if (cells.size() == cv::Size(1, 1)) {
    return true;
  }
  cv::Rect first = cells;
  cv::Rect second = cells;
  if (cells.width > cells.height) {
    second.x += first.width /= 2;
    second.width -= first.width;
  } else {
    second.y += first.height /= 2;
    second.height -= first.height;
  }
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
