#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>

#include "ador/flow/frame.hpp"

namespace ador::detail {

struct ExactSolution {
  std::string name;
  /// Primitive fields on these cells of the grid; none at a time for which the answer is not known.
  std::function<NamedFields(double time, cv::Rect cells)> at;
  /// When its waves reach a boundary that reflects them.
  double valid_until = std::numeric_limits<double>::infinity();
};

/// The case's own formulas if they agree with its initial state, or else a solution that is
/// recognised from the problem itself. If the formulas are not used, `warnings` is told why.
std::optional<ExactSolution> exact_solution(const Problem& problem,
                                            std::vector<std::string>* warnings = nullptr);

struct ErrorNorms {
  std::string field;
  double mean = 0;  ///< of the absolute error
  double root_mean_square = 0;
  double largest = 0;
  double cells = 0;         ///< how many were counted
  double exact_lowest = 0;  ///< the exact values' range, which gives the errors a scale
  double exact_highest = 0;
};

/// Where the first field is a depth or density, and is at most `dry_threshold` in either solution,
/// velocities do not count.
std::vector<ErrorNorms> errors_of(const NamedFields& computed, const NamedFields& exact,
                                  double dry_threshold = 0);

/// Adds the errors of a piece of the grid to those of the others.
void add_errors(const std::vector<ErrorNorms>& piece, std::vector<ErrorNorms>& whole);

/// A warning, if the exact solution may not apply at this time, so that these errors are not the
/// scheme's.
std::optional<std::string> warning_about(const ExactSolution& exact, double time,
                                         const std::vector<ErrorNorms>& errors);

}  // namespace ador::detail
