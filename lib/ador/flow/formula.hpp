#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>
#include <span>

#include "ador/flow/grid.hpp"

namespace ador::detail {

/// A variable over a run of points: a value for each, or one value for all.
using Column = std::span<const double>;

/// A user's function: of x, y and t, and for a source, then of the primitive fields. It is
/// evaluated on a run of points at a time, and from any thread.
class Formula {
 public:
  static constexpr size_t kMostVariables = 7;
  using Batch = std::function<void(std::span<const Column> variables, std::span<double> results)>;

  Formula() = default;
  explicit Formula(Batch batch) : batch_(std::move(batch)) {}
  static Formula constant(double value);

  explicit operator bool() const { return batch_ != nullptr; }

  void operator()(std::initializer_list<Column> variables, std::span<double> results) const {
    batch_(variables, results);
  }

  /// At one point.
  double operator()(std::initializer_list<double> variables) const;

 private:
  Batch batch_;
};

/// A formula in x, y and t on these cells of a grid.
cv::Mat1d sampled(const Formula& formula, const Grid& grid, cv::Rect cells, double time);

}  // namespace ador::detail
