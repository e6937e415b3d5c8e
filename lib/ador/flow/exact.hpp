#pragma once

#include <functional>
#include <optional>
#include <string>

#include "ador/flow/frame.hpp"

namespace ador::detail {

struct ExactSolution {
  std::string name;
  /// Primitive fields on these cells of the grid; none at a time for which the answer is not known.
  std::function<NamedFields(double time, cv::Rect cells)> at;
};

/// The case's own formulas if they agree with its initial state, or else a solution that is
/// recognised from the problem itself.
std::optional<ExactSolution> exact_solution(const Problem& problem);

struct ErrorNorms {
  std::string field;
  double mean = 0;  ///< of the absolute error
  double root_mean_square = 0;
  double largest = 0;
};

std::vector<ErrorNorms> errors_of(const NamedFields& computed, const NamedFields& exact);

/// Adds the errors of a piece that is this `share` of the grid to those of the others.
void add_errors(const std::vector<ErrorNorms>& piece, double share, std::vector<ErrorNorms>& whole);

}  // namespace ador::detail
