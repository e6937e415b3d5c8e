#pragma once

#include <Eigen/Core>
#include <array>

namespace ador::detail {

/// The eigenvalues and eigenvectors of several symmetric 3 by 3 matrices at once, by Jacobi's
/// rotations. There are no branches, so each step is a vector operation, and it is several times
/// faster than Eigen's solver on one matrix after another.
template <class T>
struct JacobiSolver {
  static constexpr int kCount = 16;
  using Entries = Eigen::Array<T, kCount, 1>;  ///< the same entry of each matrix
  using Three = std::array<Entries, 3>;

  Three values;                  ///< in no order
  std::array<Three, 3> vectors;  ///< by eigenvalue, then by axis

  /// The matrices are positive semi-definite. `others[k]` is the entry in neither row nor column k.
  JacobiSolver(Three diagonal, Three others);

 private:
  void rotate(size_t p, size_t q, size_t r, Three& others);
};

}  // namespace ador::detail
