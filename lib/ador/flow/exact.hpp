#pragma once

#include <functional>
#include <optional>
#include <string>

#include "ador/flow/simulation.hpp"

namespace ador::detail {

struct ExactSolution {
  std::string name;
  /// Primitive fields on the problem's grid; none at a time for which the answer is not known.
  std::function<NamedFields(double time)> at;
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

}  // namespace ador::detail
