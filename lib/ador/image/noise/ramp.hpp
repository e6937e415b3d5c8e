#pragma once

#include <algorithm>

namespace ador::detail {

/// A judgement that rises from 0 to 1 between two values, so that a small change in the image never
/// flips it.
struct Ramp {
  double from;
  double to;

  double operator()(double value) const {
    return std::clamp((value - from) / (to - from), 0.0, 1.0);
  }
};

}  // namespace ador::detail
