#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "ador/flow/problem.hpp"

namespace ador::detail {

/// A user's flux `f(u)`, with a survey of its slope over the values that the flow holds.
class ScalarFlux {
 public:
  explicit ScalarFlux(Formula formula) : formula_(std::move(formula)) {}

  void survey(double lowest, double highest);

  void operator()(Column values, std::span<double> fluxes) const { formula_({values}, fluxes); }

  /// The largest `|f'|` between two values, as far as the survey reaches.
  [[nodiscard]] double fastest_between(double low, double high) const {
    return *std::max_element(&speeds_[bin_of(low)],
                             &speeds_[std::max(bin_of(low), bin_of(high))] + 1);
  }

  /// Infinite if the flux is not finite somewhere in the survey.
  [[nodiscard]] double fastest() const { return fastest_; }
  [[nodiscard]] bool is_inflected() const { return inflected_; }

 private:
  static constexpr int kBins = 256;

  [[nodiscard]] size_t bin_of(double u) const {
    const double place = (u - lowest_) * (1 / width_);
    return place > 0 ? static_cast<size_t>(std::min<double>(place, kBins - 1)) : 0;
  }

  Formula formula_;
  double lowest_ = 1;
  double highest_ = 0;
  double width_ = 1;
  std::array<double, kBins> speeds_{};
  double fastest_ = 0;
  bool inflected_ = false;
};

}  // namespace ador::detail
