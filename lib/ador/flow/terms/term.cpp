#include "ador/flow/terms/term.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/flow/terms/paper_terms.hpp"
#include "ador/flow/terms/shock_capturing.hpp"
#include "ador/flow/terms/source.hpp"

namespace ador::detail {

Terms terms_of(const Problem& problem) {
  const Scheme& scheme = problem.scheme;
  Terms terms;
  terms.push_back(scheme.method == Scheme::Method::Paper ? advection_term(problem)
                                                         : shock_capturing_term(problem));
  if (std::isfinite(equation_of(problem).reynolds)) {
    terms.push_back(viscous_term(problem));
  }
  if (scheme.ador) {
    terms.push_back(ador_term(problem));
  }
  if (scheme.pressure) {
    terms.push_back(artificial_pressure_term(problem));
  }
  if (!problem.sources.empty()) {
    terms.push_back(source_term(problem));
  }
  return terms;
}

double largest_in(const cv::Mat& plane, cv::Rect cells) {
  return std::isnan(cv::sum(plane(cells))[0]) ? std::numeric_limits<double>::infinity()
                                              : cv::norm(plane(cells), cv::NORM_INF);
}

}  // namespace ador::detail
