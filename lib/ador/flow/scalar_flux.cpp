#include "ador/flow/scalar_flux.hpp"

#include <cmath>

namespace ador::detail {

void ScalarFlux::survey(double lowest, double highest) {
  if (lowest == lowest_ && highest == highest_) {
    return;
  }
  lowest_ = lowest;
  highest_ = highest;
  // Slopes need bins that are wider than rounding, even if the flow is uniform.
  width_ = std::max({(highest - lowest) / kBins, 1e-9 * std::abs(lowest), 1e-100});
  std::array<double, kBins> slopes{};
  double before = (*this)(lowest);
  for (int bin = 0; bin < kBins; ++bin) {
    const double after =
        (*this)(bin + 1 == kBins && highest > lowest + bin * width_ ? highest
                                                                    : lowest + (bin + 1) * width_);
    slopes[bin] = std::isfinite(after - before) ? (after - before) / width_
                                                : std::numeric_limits<double>::infinity();
    before = after;
  }
  double rise = 0;
  double fall = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    const double left = slopes[std::max(bin - 1, 0)];
    speeds_[bin] = std::max(
        {std::abs(left), std::abs(slopes[bin]), std::abs(slopes[std::min(bin + 1, kBins - 1)])});
    (slopes[bin] > left ? rise : fall) += std::abs(slopes[bin] - left);
  }
  inflected_ = std::min(rise, fall) > 1e-3 * fastest();
}

}  // namespace ador::detail
