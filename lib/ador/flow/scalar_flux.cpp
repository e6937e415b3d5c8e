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
  std::array<double, kBins + 1> knots{};
  for (int knot = 0; knot <= kBins; ++knot) {
    knots[knot] = lowest + knot * width_;
  }
  knots[kBins] = highest > knots[kBins - 1] ? highest : knots[kBins];
  std::array<double, kBins + 1> fluxes{};
  (*this)(knots, fluxes);
  std::array<double, kBins> slopes{};
  for (int bin = 0; bin < kBins; ++bin) {
    const double change = fluxes[bin + 1] - fluxes[bin];
    slopes[bin] = std::isfinite(change) ? change / width_ : std::numeric_limits<double>::infinity();
  }
  double rise = 0;
  double fall = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    const double left = slopes[std::max(bin - 1, 0)];
    speeds_[bin] = std::max(
        {std::abs(left), std::abs(slopes[bin]), std::abs(slopes[std::min(bin + 1, kBins - 1)])});
    (slopes[bin] > left ? rise : fall) += std::abs(slopes[bin] - left);
  }
  fastest_ = *std::max_element(speeds_.begin(), speeds_.end());
  inflected_ = std::min(rise, fall) > 1e-3 * fastest();
}

}  // namespace ador::detail
