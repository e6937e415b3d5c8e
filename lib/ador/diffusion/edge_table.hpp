#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace ador::detail {

/// A user's edge function, tabulated so that hot loops neither interpret it nor share its state.
/// Knots are evenly spaced in the bit pattern of `r^2`: nearly logarithmic, and found with a shift.
class EdgeTable {
 public:
  EdgeTable(const std::string& name, const std::function<double(double s)>& g, double kappa);

  [[nodiscard]] double at(double ratio_squared) const {
    if (!(ratio_squared >= kLowest)) {
      return at_zero_;
    }
    const uint64_t offset = std::bit_cast<uint64_t>(std::min(ratio_squared, kHighest)) - kFirstKnot;
    const double* knot = &values_[offset >> kShift];
    const double between = static_cast<double>(offset % kKnotSpacing) / kKnotSpacing;
    return knot[0] + between * (knot[1] - knot[0]);
  }

  [[nodiscard]] double largest() const { return largest_; }

 private:
  static constexpr double kLowest = 0x1p-64;
  static constexpr double kHighest = 0x1p64;
  static constexpr int kShift = 52 - 9;  // 512 knots an octave
  static constexpr uint64_t kKnotSpacing = uint64_t{1} << kShift;
  static constexpr uint64_t kFirstKnot = std::bit_cast<uint64_t>(kLowest);

  std::vector<double> values_;
  double at_zero_;
  double largest_;
};

}  // namespace ador::detail
