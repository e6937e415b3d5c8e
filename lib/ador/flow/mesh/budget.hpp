#pragma once

#include <cmath>

#include "ador/core/exact_sum.hpp"
#include "ador/flow/mesh/fields.hpp"

namespace ador::detail {

/// Exact sums of each conserved field, and of its magnitude, not multiplied by the cell volume. It
/// records what a state holds, or what boundaries and sources add.
struct Budget {
  std::array<ExactSum, kMaxFields> net;
  std::array<ExactSum, kMaxFields> gross;

  void add(size_t field, double amount) {
    net[field].add(amount);
    gross[field].add(std::abs(amount));
  }

  /// Empties `other`, after adding it if `counts`.
  void take(Budget& other, bool counts) {
    for (size_t c = 0; c < kMaxFields; ++c) {
      counts ? net[c].take(other.net[c]) : other.net[c].clear();
      counts ? gross[c].take(other.gross[c]) : other.gross[c].clear();
    }
  }
};

}  // namespace ador::detail
