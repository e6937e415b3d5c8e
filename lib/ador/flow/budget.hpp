#pragma once

#include <cmath>

#include "ador/core/exact_sum.hpp"

namespace ador::detail {

/// Amounts of each conserved field, in units of one cell's value: their sum, and the sum of their
/// magnitudes. It records what boundaries and sources put in, or what a state holds.
struct Budget {
  static constexpr size_t kMaxFields = 4;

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
