#include "ador/flow/exact.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/flow/exact_burgers.hpp"
#include "ador/flow/exact_riemann.hpp"

namespace ador::detail {
namespace {

// Someone who edits the initial state of a case seldom thinks of its exact solution.
bool starts_right(const Problem& problem) {
  for (const auto& [name, formula] : problem.exact) {
    double difference = 0;
    double size = 0;
    for (const cv::Rect cells : pieces_of(problem.grid.cells())) {
      const cv::Mat initial = sampled(problem.initial.at(name), problem.grid, cells, 0);
      difference =
          std::hypot(difference, cv::norm(sampled(formula, problem.grid, cells, 0), initial));
      size = std::hypot(size, cv::norm(initial));
    }
    if (!(difference <= 1e-9 * size)) {
      return false;
    }
  }
  return true;
}

ExactSolution from_formulas(const Problem& problem) {
  return {"the case's formulas", [problem](double time, cv::Rect cells) {
            NamedFields fields;
            for (const auto& [name, formula] : problem.exact) {
              fields.push_back({name, sampled(formula, problem.grid, cells, time)});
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

void add_errors(const std::vector<ErrorNorms>& piece, double share,
                std::vector<ErrorNorms>& whole) {
  whole.resize(piece.size());
  for (size_t i = 0; i < piece.size(); ++i) {
    whole[i] = {piece[i].field, whole[i].mean + share * piece[i].mean,
                std::hypot(whole[i].root_mean_square, std::sqrt(share) * piece[i].root_mean_square),
                std::max(whole[i].largest, piece[i].largest)};
  }
}

}  // namespace ador::detail
