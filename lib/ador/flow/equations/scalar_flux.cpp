#include "ador/flow/equations/scalar_flux.hpp"

#include <cmath>
#include <utility>

#include "ador/core/planes.hpp"

namespace ador::detail {
namespace {

enum ScratchRow : size_t { kValues, kPositions, kFluxes, kLastFluxes, kLastSlopes };

constexpr double kRoundingOfSlopes = 1e-6;

}  // namespace

ScalarFlux::ScalarFlux(Formula formula, const Grid& grid)
    : formula_(std::move(formula)),
      varies_in_space_(formula_.uses(1) || formula_.uses(2) || formula_.uses(3)),
      grid_(grid),
      middle_(grid.at(grid.middle())) {}

void ScalarFlux::operator()(Column values, const Index& first, std::span<double> fluxes) const {
  if (domain_[0] > -kUnbounded || domain_[1] < kUnbounded) {
    rows_[kValues].resize(values.size());
    std::ranges::transform(values, rows_[kValues].begin(),
                           [&](double u) { return std::clamp(u, domain_[0], domain_[1]); });
    values = rows_[kValues];
  }
  if (!varies_in_space()) {
    formula_({values}, fluxes);
    return;
  }
  std::vector<double>& x = rows_[kPositions];
  if (std::exchange(first_column_, first[0]) != first[0] || x.size() != fluxes.size()) {
    x.resize(fluxes.size());
    for (int i = 0; i < std::ssize(x); ++i) {
      x[i] = grid_.x.at(grid_.x.wrapped(first[0] + i));
    }
  }
  const cv::Vec3d row = grid_.at(grid_.wrapped(first));
  formula_({values, x, {&row[1], 1}, {&row[2], 1}}, fluxes);
  // Beyond the grid, a formula such as sqrt(x) may have no value.
  for (size_t i = 0; i < x.size(); ++i) {
    if (!std::isfinite(fluxes[i])) {
      fluxes[i] = formula_({values[i % values.size()], std::clamp(x[i], grid_.x.low, grid_.x.high),
                            std::clamp(row[1], grid_.y.low, grid_.y.high),
                            std::clamp(row[2], grid_.z.low, grid_.z.high)});
    }
  }
}

void ScalarFlux::find_slopes(Column values, Column fluxes, const Index& first,
                             std::span<double> slopes) const {
  // A difference towards the middle of the range, where the flux is known to be a number.
  const auto nudge = [&](double u) {
    return std::copysign(width_ / 16, lowest_ + highest_ - 2 * u);
  };
  std::vector<double>& nudged = rows_[kFluxes];
  nudged.resize(values.size());
  std::ranges::transform(values, nudged.begin(), [&](double u) { return u + nudge(u); });
  (*this)(nudged, first, slopes);
  for (size_t i = 0; i < slopes.size(); ++i) {
    slopes[i] = (slopes[i] - fluxes[i]) / nudge(values[i]);
  }
}

double ScalarFlux::find_speeds(const Index& first, std::span<double> speeds) const {
  double bend = 0;
  for (const ScratchRow row : {kFluxes, kLastFluxes, kLastSlopes}) {
    rows_[row].resize(speeds.size());
  }
  std::ranges::fill(speeds, 0);
  const double width = (highest_ - lowest_) / kBinsAtEachCell;
  for (int knot = 0; knot <= kBinsAtEachCell; ++knot) {
    const double u = lowest_ + knot * width;
    (*this)({&u, 1}, first, rows_[kFluxes]);
    for (size_t i = 0; i < speeds.size() && knot > 0; ++i) {
      const double slope = (rows_[kFluxes][i] - rows_[kLastFluxes][i]) / width;
      const double last = knot > 1 ? rows_[kLastSlopes][i] : slope;
      // A bin's mean slope falls short of its steepest by about half the change from bin to bin.
      const double steepest =
          std::max(std::abs(slope), std::abs(last)) + std::abs(slope - last) / 2;
      speeds[i] = std::max(speeds[i], steepest);
      bend = std::max(bend, std::abs(slope - last));
      if (std::isnan(steepest)) {
        speeds[i] = kUnbounded;
      }
      rows_[kLastSlopes][i] = slope;
    }
    rows_[kFluxes].swap(rows_[kLastFluxes]);
  }
  return bend;
}

// Finds by bisection where the formula stops being a number, between `inside` and `beyond`. If the
// flow's extreme value `last` is further past that than an overshoot could be, the flux is at
// fault, and there is no end.
double ScalarFlux::end_of_domain(double inside, double last, double beyond) const {
  const auto is_number = [&](double u) {
    return !std::isnan(formula_({u, middle_[0], middle_[1], middle_[2]}));
  };
  const double none = std::copysign(kUnbounded, beyond - inside);
  const double overshoot = (beyond - last) / 4;
  if (is_number(beyond) || !is_number(inside) ||
      !(is_number(last) || is_number(last - overshoot))) {
    return none;
  }
  if (inside * beyond <= 0 && is_number(0) && !is_number(std::copysign(1e-300, beyond))) {
    return 0;
  }
  for (int halving = 0; halving < 64; ++halving) {
    const double middle = (inside + beyond) / 2;
    (is_number(middle) ? inside : beyond) = middle;
  }
  return inside;
}

void ScalarFlux::tabulate(double lowest, double highest) {
  if (varies_in_space()) {
    // Rounded outward, so that the pass over every cell is seldom repeated.
    const double span = std::max(highest - lowest, 1e-6 * std::abs(lowest));
    const double unit = std::exp2(std::floor(std::log2(span > 0 ? span : 1)) - 4);
    lowest = std::floor(lowest / unit + 1e-6) * unit;
    highest = std::max(std::ceil(highest / unit - 1e-6) * unit, lowest + unit);
  }
  if (std::exchange(tabulated_, {lowest, highest}) == std::array{lowest, highest}) {
    return;
  }
  const double margin = std::max({(highest - lowest) / 2, 1e-6 * std::abs(lowest), 1e-90});
  const double middle = (lowest + highest) / 2;
  domain_ = {end_of_domain(middle, lowest, lowest - margin),
             end_of_domain(middle, highest, highest + margin)};
  lowest_ = std::max(lowest, domain_[0]);
  highest_ = std::min(highest, domain_[1]);
  tabulate_slopes();
  if (varies_in_space()) {
    find_max_speed_in_space();
  }
}

void ScalarFlux::tabulate_slopes() {
  // Slopes need bins that are wider than rounding, even if the flow is uniform.
  width_ = std::max({(highest_ - lowest_) / kBins, 1e-9 * std::abs(lowest_), 1e-100});
  std::array<double, kBins + 1> knots{};
  for (int knot = 0; knot <= kBins; ++knot) {
    knots[knot] = std::min(lowest_ + knot * width_, domain_[1]);
  }
  knots[kBins] = highest_ > knots[kBins - 1] ? highest_ : knots[kBins];
  std::array<double, kBins + 1> fluxes{};
  formula_({knots, {&middle_[0], 1}, {&middle_[1], 1}, {&middle_[2], 1}}, fluxes);
  for (int bin = 0; bin < kBins; ++bin) {
    const double change = fluxes[bin + 1] - fluxes[bin];
    slopes_[bin] = std::isfinite(change) ? change / width_ : kUnbounded;
  }
  double rise = 0;
  double fall = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    const double left = slopes_[std::max(bin - 1, 0)];
    speeds_[bin] = std::max(
        {std::abs(left), std::abs(slopes_[bin]), std::abs(slopes_[std::min(bin + 1, kBins - 1)])});
    (slopes_[bin] > left ? rise : fall) += std::abs(slopes_[bin] - left);
  }
  // An end bin has no neighbour beyond it, so its slope is extrapolated.
  speeds_.front() = std::fmax(speeds_.front(), std::abs(2 * slopes_[0] - slopes_[1]));
  speeds_.back() = std::fmax(speeds_.back(), std::abs(2 * slopes_.back() - slopes_[kBins - 2]));
  max_speed_ = *std::max_element(speeds_.begin(), speeds_.end());
  inflected_ = std::min(rise, fall) > 1e-3 * max_speed_;
  linear_ = rise + fall <= kRoundingOfSlopes * max_speed_;
}

void ScalarFlux::find_max_speed_in_space() {
  constexpr int kRun = 256;
  std::array<double, kRun> speeds{};
  max_speed_ = 0;
  double bend = 0;
  const Box cells = grown(grid_.cells(), grid_.all_round(1));
  for_each_row(cells, [&](Index first) {
    for (; first[0] < cells.high[0]; first[0] += kRun) {
      const std::span run = std::span(speeds).first(std::min(kRun, cells.high[0] - first[0]));
      bend = std::max(bend, find_speeds(first, run));
      max_speed_ = std::max(max_speed_, std::ranges::max(run));
    }
  });
  linear_ = bend <= kRoundingOfSlopes * max_speed_;
}

}  // namespace ador::detail
