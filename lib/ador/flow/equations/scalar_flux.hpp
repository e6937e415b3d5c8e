#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <span>

#include "ador/flow/problem.hpp"

namespace ador::detail {

/// A user's flux `f(u, x, y, z)`, with a table of `df/du` over the range of the flow's values. Each
/// thread needs its own.
class ScalarFlux {
 public:
  ScalarFlux(Formula formula, const Grid& grid);

  [[nodiscard]] bool varies_in_space() const { return varies_in_space_; }

  void tabulate(double lowest, double highest);

  /// Evaluates it on a row of cells from `first` on. Values are clamped to `domain` first.
  void operator()(Column values, const Index& first, std::span<double> fluxes) const;

  /// For a flux that varies in space: `df/du` on such a row, whose fluxes are known.
  void find_slopes(Column values, Column fluxes, const Index& first,
                   std::span<double> slopes) const;

  /// Likewise, the largest `|df/du|` over the tabulated range, at each cell.
  /// Returns the most that `df/du` changes with `u` from bin to bin.
  double find_speeds(const Index& first, std::span<double> speeds) const;

  /// For a flux that does not: `df/du`, from the table of those at the bins' middles.
  [[nodiscard]] double slope_at(double u) const {
    const double place = (u - lowest_) * (1 / width_) - 0.5;
    const int bin = place > 0 ? static_cast<int>(std::min<double>(place, kBins - 2)) : 0;
    const double along = std::min(std::max(place - bin, -0.5), 1.5);
    return slopes_[bin] + along * (slopes_[bin + 1] - slopes_[bin]);
  }

  /// Likewise, the largest `|df/du|` between two values, within the tabulated range.
  [[nodiscard]] double max_speed_between(double low, double high) const {
    return *std::max_element(&speeds_[bin_of(low)],
                             &speeds_[std::max(bin_of(low), bin_of(high))] + 1);
  }

  /// 1 or -1 if all waves between two values travel that way, and otherwise 0.
  [[nodiscard]] double wave_direction_between(double low, double high) const {
    const auto [least, most] = std::minmax_element(
        &slopes_[bin_of(low)], &slopes_[std::max(bin_of(low), bin_of(high))] + 1);
    return *least >= 0 ? 1 : (*most <= 0 ? -1 : 0);
  }

  /// Infinite if the flux is not finite somewhere in the tabulated range.
  [[nodiscard]] double max_speed() const { return max_speed_; }
  [[nodiscard]] bool is_inflected() const { return inflected_; }
  [[nodiscard]] bool is_linear() const { return linear_; }  ///< in `u`

  /// The interval on which the formula is a number. An end that is far from the tabulated range is
  /// infinite.
  [[nodiscard]] std::array<double, 2> domain() const { return domain_; }

 private:
  static constexpr int kBins = 256;
  static constexpr int kBinsAtEachCell = 8;
  static constexpr double kUnbounded = std::numeric_limits<double>::infinity();

  [[nodiscard]] size_t bin_of(double u) const {
    const double place = (u - lowest_) * (1 / width_);
    return place > 0 ? static_cast<size_t>(std::min<double>(place, kBins - 1)) : 0;
  }

  [[nodiscard]] double end_of_domain(double inside, double last, double beyond) const;
  void tabulate_slopes();
  void find_max_speed_in_space();

  Formula formula_;
  bool varies_in_space_;
  Grid grid_;
  cv::Vec3d middle_;
  std::array<double, 2> tabulated_{1, 0};
  std::array<double, 2> domain_{-kUnbounded, kUnbounded};
  double lowest_ = 1;
  double highest_ = 0;
  double width_ = 1;
  std::array<double, kBins> slopes_{};
  std::array<double, kBins> speeds_{};
  double max_speed_ = 0;
  bool inflected_ = false;
  bool linear_ = false;
  mutable int first_column_ = 0;  // the column at which the scratch row of positions starts
  mutable std::array<std::vector<double>, 5> rows_;  // scratch
};

}  // namespace ador::detail
