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

Box with_inflow(const Box& cells, const Grid& grid) {
  Box more = cells;
  for (int axis = 0; axis < grid.dimensions; ++axis) {
    more.low[axis] -= cells.low[axis] == 0 ? 1 : 0;
    more.high[axis] += cells.high[axis] == grid[axis].count ? 1 : 0;
  }
  return more;
}

}  // namespace ador::detail
