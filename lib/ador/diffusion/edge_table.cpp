#include "ador/diffusion/edge_table.hpp"

#include <cmath>

#include "ador/core/require.hpp"

namespace ador::detail {

EdgeTable::EdgeTable(const std::string& name, const std::function<double(double s)>& g,
                     double kappa) {
  const auto checked = [&](double s) {
    const double value = g(s);
    require(std::isfinite(value) && value >= 0, "the edge function ", name, " is ", value,
            " at s = ", s, "; it must be finite and not negative for every s");
    return value;
  };
  // Forms like tanh(s)/s are 0/0 at zero, but have a limit there.
  at_zero_ = checked(std::isnan(g(0)) ? kappa * std::sqrt(kLowest) : 0);
  const uint64_t past_last = std::bit_cast<uint64_t>(kHighest) + kKnotSpacing;
  for (uint64_t knot = kFirstKnot; knot <= past_last; knot += kKnotSpacing) {
    values_.push_back(checked(kappa * std::sqrt(std::bit_cast<double>(knot))));
  }
  largest_ = std::max(at_zero_, *std::max_element(values_.begin(), values_.end()));
}

}  // namespace ador::detail
