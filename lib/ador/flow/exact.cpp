#include "ador/flow/exact.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/flow/exact_burgers.hpp"
#include "ador/flow/exact_riemann.hpp"

namespace ador::detail {
namespace {

cv::Mat1d sampled(const Formula& formula, const Grid& grid, double time) {
  cv::Mat1d values(grid.size());
  for (int j = 0; j < values.rows; ++j) {
    for (int i = 0; i < values.cols; ++i) {
      values(j, i) = evaluate(formula, grid.at({i, j}), time);
    }
  }
  return values;
}

// Someone who edits the initial state of a case seldom thinks of its exact solution.
bool starts_right(const Problem& problem) {
  for (const auto& [name, formula] : problem.exact) {
    const cv::Mat initial = sampled(problem.initial.at(name), problem.grid, 0);
    if (!(cv::norm(sampled(formula, problem.grid, 0), initial) <= 1e-9 * cv::norm(initial))) {
      return false;
    }
  }
  return true;
}

ExactSolution from_formulas(const Problem& problem) {
  return {"the case's formulas", [problem](double time) {
            NamedFields fields;
            for (const auto& [name, formula] : problem.exact) {
              fields.push_back({name, sampled(formula, problem.grid, time)});
            }
            return fields;
          }};
}

}  // namespace

std::optional<ExactSolution> exact_solution(const Problem& problem) {
  if (problem.starts_from_files) {
    return std::nullopt;
  }
  if (!problem.exact.empty() && starts_right(problem)) {
    return from_formulas(problem);
  }
  if (problem.grid.dimensions == 2 || !problem.sources.empty()) {
    return std::nullopt;
  }
  return problem.equations == Equations::Burgers ? exact_burgers(problem) : exact_riemann(problem);
}

std::vector<ErrorNorms> errors_of(const NamedFields& computed, const NamedFields& exact) {
  std::vector<ErrorNorms> errors;
  for (const auto& [name, values] : computed) {
    if (const cv::Mat1d* truth = find_field(exact, name)) {
      const auto count = static_cast<double>(values.total());
      errors.push_back({name, cv::norm(values, *truth, cv::NORM_L1) / count,
                        cv::norm(values, *truth, cv::NORM_L2) / std::sqrt(count),
                        cv::norm(values, *truth, cv::NORM_INF)});
    }
  }
  return errors;
}

}  // namespace ador::detail
