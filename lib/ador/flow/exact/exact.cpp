#include "ador/flow/exact/exact.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/flow/terms/term.hpp"

namespace ador::detail {
namespace {

// A mean error above this fraction of the exact solution's range gets a warning.
constexpr double kSuspectError = 0.05;

bool is_velocity(const std::string& field) { return field == "u" || field == "v"; }

// Someone who edits the initial state of a case seldom thinks of its exact solution.
std::optional<std::string> mismatch_at_start(const Problem& problem) {
  if (problem.starts_from_files) {
    return "[initial] comes from a file, so the two cannot be checked against each other";
  }
  const Equation equation = equation_of(problem);
  for (const auto& [name, formula] : problem.exact) {
    double difference = 0;
    double size = 0;
    for (const cv::Rect cells : pieces_of(problem.grid.cells())) {
      cv::Mat1d initial = sampled(problem.initial.at(name), problem.grid, cells, 0);
      cv::Mat1d exact = sampled(formula, problem.grid, cells, 0);
      if (equation.is_dry && is_velocity(name)) {
        const Formula& mass = problem.initial.at(equation.components[0].name);
        initial.copyTo(exact, sampled(mass, problem.grid, cells, 0) == 0);
      }
      difference = std::max(difference, largest_in(exact - initial, {{}, cells.size()}));
      size = std::max(size, cv::norm(initial, cv::NORM_INF));
    }
    // A field that starts at 0 is matched to the rounding of formulas of order 1.
    if (!(difference <= (size > 0 ? 1e-8 * size : 1e-14))) {
      return text("at t = 0 its ", name, " differs from that of [initial] by up to ",
                  std::setprecision(2), difference, "; correct one of them");
    }
  }
  return std::nullopt;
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

std::optional<ExactSolution> exact_solution(const Problem& problem,
                                            std::vector<std::string>* warnings) {
  if (!problem.exact.empty()) {
    const std::optional<std::string> mismatch = mismatch_at_start(problem);
    if (!mismatch) {
      return from_formulas(problem);
    }
    if (warnings != nullptr) {
      warnings->push_back("[exact] is not used: " + *mismatch);
    }
  }
  if (problem.starts_from_files || problem.grid.dimensions == 2 || !problem.sources.empty()) {
    return std::nullopt;
  }
  const Equation equation = equation_of(problem);
  return equation.exact_solution ? equation.exact_solution(problem) : std::nullopt;
}

std::vector<ErrorNorms> errors_of(const NamedFields& computed, const NamedFields& exact,
                                  double dry_threshold) {
  cv::Mat wet;
  // A vacuum can open in a run that began without one, and so has no threshold.
  if (!is_velocity(computed[0].name)) {
    const cv::Mat1d* true_mass = find_field(exact, computed[0].name);
    wet = (true_mass != nullptr ? cv::min(computed[0].values, *true_mass) : computed[0].values) >
          dry_threshold;
  }
  std::vector<ErrorNorms> errors;
  for (const auto& [name, values] : computed) {
    if (const cv::Mat1d* truth = find_field(exact, name)) {
      const cv::Mat counted = is_velocity(name) ? wet : cv::Mat();
      const double cells =
          counted.empty() ? static_cast<double>(values.total()) : cv::countNonZero(counted);
      const double count = std::max(cells, 1.0);
      ErrorNorms& error = errors.emplace_back(
          ErrorNorms{name, cv::norm(values, *truth, cv::NORM_L1, counted) / count,
                     cv::norm(values, *truth, cv::NORM_L2, counted) / std::sqrt(count),
                     cv::norm(values, *truth, cv::NORM_INF, counted), cells});
      cv::minMaxLoc(*truth, &error.exact_lowest, &error.exact_highest, nullptr, nullptr, counted);
    }
  }
  return errors;
}

void add_errors(const std::vector<ErrorNorms>& piece, std::vector<ErrorNorms>& whole) {
  whole.resize(piece.size());
  for (size_t i = 0; i < piece.size(); ++i) {
    const ErrorNorms& more = piece[i];
    ErrorNorms& all = whole[i];
    if (all.cells == 0) {
      all = more;
    } else if (more.cells > 0) {
      const double share = more.cells / (all.cells + more.cells);
      all = {more.field,
             std::lerp(all.mean, more.mean, share),
             std::hypot(std::sqrt(1 - share) * all.root_mean_square,
                        std::sqrt(share) * more.root_mean_square),
             std::max(all.largest, more.largest),
             all.cells + more.cells,
             std::min(all.exact_lowest, more.exact_lowest),
             std::max(all.exact_highest, more.exact_highest)};
    }
  }
}

std::optional<std::string> warning_about(const ExactSolution& exact, double time,
                                         const std::vector<ErrorNorms>& errors) {
  if (errors.empty()) {
    return text("there are no errors at t = ", time, ", where ", exact.name,
                " cannot be evaluated");
  }
  if (time > exact.valid_until) {
    return text(
        "the waves reach an end of the grid at t = ", std::setprecision(3), exact.valid_until,
        ", so later errors include what \"outflow\" reflects; \"open\" ends reflect far less");
  }
  double size = 0;
  for (const ErrorNorms& error : errors) {
    size = std::max({size, std::abs(error.exact_lowest), std::abs(error.exact_highest)});
  }
  for (const ErrorNorms& error : errors) {
    if (!std::isfinite(error.mean)) {
      return text("the exact ", error.field, " is not a number at t = ", time,
                  ", so it no longer applies");
    }
    const double range = error.exact_highest - error.exact_lowest;
    if (const double scale = range > 1e-6 * size ? range : size;
        error.mean > kSuspectError * scale) {
      return text(
          "at t = ", time, " the mean error in ", error.field, " is ", std::setprecision(2),
          error.mean, ", against a scale of ", scale,
          ": either the exact solution no longer applies to this case, or the grid is too coarse");
    }
  }
  return std::nullopt;
}

}  // namespace ador::detail
