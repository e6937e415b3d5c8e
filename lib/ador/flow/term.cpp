#include "ador/flow/term.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/flow/paper_terms.hpp"

namespace ador::detail {

Terms terms_of(const Problem& problem) {
  const Scheme& scheme = problem.scheme;
  Terms terms;
  terms.push_back(advection_term(problem));
  if (std::isfinite(problem.reynolds)) {
    terms.push_back(viscous_term(problem));
  }
  if (scheme.ador) {
    terms.push_back(ador_term(problem));
  }
  if (scheme.pressure) {
    terms.push_back(artificial_pressure_term(problem));
  }
  return terms;
}

double largest_in(const cv::Mat& plane, cv::Rect cells) {
  return std::isnan(cv::sum(plane(cells))[0]) ? std::numeric_limits<double>::infinity()
                                              : cv::norm(plane(cells), cv::NORM_INF);
}

}  // namespace ador::detail
