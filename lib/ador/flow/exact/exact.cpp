#include "ador/flow/exact/exact.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/flow/mesh/mesh.hpp"

namespace ador::detail {
namespace {

// A mean error above this fraction of the exact solution's range gets a warning.
constexpr double kSuspectError = 0.05;

// Someone who edits the initial state of a case seldom thinks of its exact solution.
std::optional<std::string> mismatch_at_start(const Problem& problem, Communicator& communicator) {
  if (problem.starts_from_files) {
    return "[initial] comes from a file, so the two cannot be checked against each other";
  }
  const Equation equation = equation_of(problem);
  for (const auto& [name, formula] : problem.exact) {
    std::array<double, 2> maxima{};
    auto& [difference, size] = maxima;
    const std::vector<Box> pieces = pieces_of(problem.grid.cells());
    for (size_t i = communicator.rank(); i < pieces.size(); i += communicator.size()) {
      const Box& cells = pieces[i];
      cv::Mat1d initial = sampled(problem.initial.at(name), problem.grid, cells, 0);
      cv::Mat1d exact = sampled(formula, problem.grid, cells, 0);
      if (equation.is_dry && is_velocity(name)) {
        const Formula& mass = problem.initial.at(equation.components[0].name);
        initial.copyTo(exact, sampled(mass, problem.grid, cells, 0) == 0);
      }
      Mesh mesh(problem.grid);
      mesh.cover(cells, problem.solid.where, problem.bed);
      for_each_cell(mesh.has_solid() ? cells : Box(), [&](const Index& cell) {
        if (mesh.fractions(cell).volume < 1) {
          initial(cells.stacked_place(cell)) = exact(cells.stacked_place(cell)) = 0;
        }
      });
      difference = std::max(difference, largest_in(exact - initial));
      size = std::max(size, cv::norm(initial, cv::NORM_INF));
    }
    communicator.all_reduce_max(maxima);
    // A field that starts at 0 is matched to the rounding of formulas of order 1.
    if (!(difference <= (size > 0 ? 1e-8 * size : 1e-14))) {
      return text("at t = 0 its ", name, " differs from that of [initial] by up to ",
                  std::setprecision(2), difference, "; correct one of them");
    }
  }
  return std::nullopt;
}

ExactSolution from_formulas(const Problem& problem) {
  return {"the case's formulas", [problem](double time, const Box& cells) {
            NamedFields fields;
            for (const auto& [name, formula] : problem.exact) {
              fields.push_back({name, sampled(formula, problem.grid, cells, time)});
            }
            return fields;
          }};
}

}  // namespace

std::optional<ExactSolution> exact_solution(const Problem& problem,
                                            std::vector<std::string>* warnings,
                                            Communicator& communicator) {
  if (!problem.exact.empty()) {
    const std::optional<std::string> mismatch = mismatch_at_start(problem, communicator);
    if (!mismatch) {
      return from_formulas(problem);
    }
    if (warnings != nullptr) {
      warnings->push_back("[exact] is not used: " + *mismatch);
    }
  }
  if (problem.starts_from_files || problem.grid.dimensions > 1 || !problem.sources.empty() ||
      problem.solid.where || problem.bed || problem.viscosity || problem.has_gravity() ||
      problem.grid.curvature > 0) {
    return std::nullopt;
  }
  Problem flow = problem;
  flow.tracers.clear();
  const Equation equation = equation_of(flow);
  return equation.exact_solution ? equation.exact_solution(flow) : std::nullopt;
}

void ErrorSums::add(const NamedFields& computed, const NamedFields& exact, double dry_threshold) {
  // A vacuum can open in a run that began without one, and so has no threshold.
  const cv::Mat1d& mass = computed[0].values;
  const cv::Mat1d* true_mass = find_field(exact, computed[0].name);
  const auto is_wet = [&](cv::Point at) {
    return std::min(mass(at), true_mass != nullptr ? (*true_mass)(at) : mass(at)) > dry_threshold;
  };
  for (size_t i = 0; const auto& [name, values] : computed) {
    const cv::Mat1d* truth = find_field(exact, name);
    if (truth == nullptr) {
      continue;
    }
    Sums& sums = i < fields_.size() ? fields_[i] : fields_.emplace_back(Sums{name});
    ++i;
    const bool skips_dry = is_velocity(name) && !is_velocity(computed[0].name);
    for (cv::Point at; at.y < values.rows; ++at.y) {
      int counted = 0;
      for (at.x = 0; at.x < values.cols; ++at.x) {
        if (!std::isnan(values(at)) && (!skips_dry || is_wet(at))) {
          const double error = std::abs(values(at) - (*truth)(at));
          sums.absolute.add(error);
          sums.squared.add(error * error);
          sums.maxima = {std::max(sums.maxima[0], error), std::max(sums.maxima[1], -(*truth)(at)),
                         std::max(sums.maxima[2], (*truth)(at))};
          ++counted;
        }
      }
      sums.cells.add(counted);
    }
  }
}

std::vector<ErrorNorms> ErrorSums::norms(Communicator& communicator) const {
  std::vector<ErrorNorms> errors;
  for (const Sums& sums : fields_) {
    // One statement each, since every rank must take them in the same order.
    const double cells = sums.cells.total(communicator);
    ErrorNorms& error = errors.emplace_back(ErrorNorms{.field = sums.field, .cells = cells});
    if (cells > 0) {
      error.mean = sums.absolute.total(communicator) / cells;
      error.root_mean_square = std::sqrt(sums.squared.total(communicator) / cells);
      std::array maxima = sums.maxima;
      communicator.all_reduce_max(maxima);
      error.largest = std::isnan(error.mean) ? error.mean : maxima[0];
      error.exact_lowest = -maxima[1];
      error.exact_highest = maxima[2];
    }
  }
  return errors;
}

std::vector<ErrorNorms> errors_of(const NamedFields& computed, const NamedFields& exact,
                                  double dry_threshold) {
  ErrorSums sums;
  sums.add(computed, exact, dry_threshold);
  return sums.norms(Communicator::self());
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
