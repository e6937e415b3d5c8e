#pragma once

#include <functional>
#include <span>
#include <vector>

namespace ador::detail {

/// A function that is linear between knots, with 32 of those in each octave of `1 + z`, so that a
/// float's bits give the place. It goes on straight beyond both ends.
struct OctaveTable {
  std::vector<float> intercepts;
  std::vector<float> slopes;

  /// The solution of `f(0) = 0, f' = slope(z, f)`, by the midpoint rule, up to `end` or 1e15.
  static OctaveTable integrated(double end, const std::function<double(double z, double f)>& slope);

  /// Replaces each `z` by `f(z)`. `derivatives`, unless it is null, gets `f'(z)`.
  void apply(std::span<float> z, float* derivatives = nullptr) const;
};

}  // namespace ador::detail
