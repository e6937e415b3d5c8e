#include "ador/image/volume/jacobi.hpp"

#include <limits>

namespace ador::detail {

template <class T>
JacobiSolver<T>::JacobiSolver(Three diagonal, Three others) : values(std::move(diagonal)) {
  const Entries trace = values[0] + values[1] + values[2] + std::numeric_limits<T>::min();
  for (size_t k = 0; k < 3; ++k) {
    values[k] /= trace;
    others[k] /= trace;
    vectors[k].fill(Entries::Zero());
    vectors[k][k].setOnes();
  }
  // Convergence is quadratic or better, and these sweeps reach the rounding error.
  for (size_t i = 0; i < (sizeof(T) == sizeof(float) ? 4 : 5) * values.size(); ++i) {
    rotate(i % 3, (i + 1) % 3, (i + 2) % 3, others);
  }
  for (Entries& value : values) {
    value *= trace;
  }
}

// Makes the entry in row `p` and column `q` zero.
template <class T>
void JacobiSolver<T>::rotate(size_t p, size_t q, size_t r, Three& others) {
  const Entries gap = (values[q] - values[p]) / 2;
  const Entries root = (gap.square() + others[r].square()).sqrt() + T{1e-18};
  const Entries tangent = others[r] / (gap + (gap < 0).select(-root, root));
  const Entries cosine = (1 + tangent.square()).sqrt().inverse();
  const auto turn = [&](Entries& a, Entries& b) {
    const Entries turned = cosine * (a - tangent * b);
    b = cosine * (b + tangent * a);
    a = turned;
  };
  values[p] -= tangent * others[r];
  values[q] += tangent * others[r];
  others[r].setZero();
  turn(others[q], others[p]);
  for (size_t axis = 0; axis < 3; ++axis) {
    turn(vectors[p][axis], vectors[q][axis]);
  }
}

template struct JacobiSolver<float>;
template struct JacobiSolver<double>;

}  // namespace ador::detail
