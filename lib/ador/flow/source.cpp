#include "ador/flow/source.hpp"

#include <cmath>

#include "ador/flow/equation.hpp"

namespace ador::detail {
namespace {

class Source : public Term {
 public:
  explicit Source(const Problem& problem) : grid_(problem.grid), equation_(equation_of(problem)) {
    for (int c = 0; c < equation_.size(); ++c) {
      if (const auto found = problem.sources.find(equation_.components[c].conserved);
          found != problem.sources.end()) {
        formulas_.emplace_back(c, found->second);
      }
    }
  }

  [[nodiscard]] cv::Size halo() const override { return {}; }

  void add_rate(const Tile& q, const Instant& now, double factor, Planes& out) override {
    for_each_source(q, [&](cv::Point cell, int c, const Formula& formula) {
      out[c].at<double>(cell) +=
          factor * value(formula, q, cell, now.time, values_at(q.planes, cell));
    });
  }

  // How fast each source responds to its own field, which for a stiff one sets the step.
  Pace pace(const Tile& q, double time) override {
    Pace pace;
    for_each_source(q, [&](cv::Point cell, int c, const Formula& formula) {
      Values state = values_at(q.planes, cell);
      const double source = value(formula, q, cell, time, state);
      const double nudge = 1e-4 * state[c];
      state[c] -= nudge;
      const double change = value(formula, q, cell, time, state) - source;
      if (!std::isfinite(source)) {
        pace.other = std::numeric_limits<double>::infinity();
      } else if (nudge != 0 && std::abs(change) > 1e-12 * std::abs(source)) {
        pace.other = std::max(pace.other, std::abs(change / nudge));
      }
    });
    return pace;
  }

 private:
  template <class Visit>
  void for_each_source(const Tile& q, const Visit& visit) const {
    for (const auto& [c, formula] : formulas_) {
      for (cv::Point cell = q.cells.tl(); cell.y < q.cells.br().y; ++cell.y) {
        for (cell.x = q.cells.x; cell.x < q.cells.br().x; ++cell.x) {
          visit(cell, c, formula);
        }
      }
    }
  }

  [[nodiscard]] double value(const Formula& formula, const Tile& q, cv::Point cell, double time,
                             const Values& state) const {
    const cv::Point2d at = grid_.at(cell - q.field.tl());
    const Values w = equation_.to_primitive(state);
    return formula(std::array{at.x, at.y, time, w[0], w[1], w[2], w[3]});
  }

  Grid grid_;
  Equation equation_;
  std::vector<std::pair<int, Formula>> formulas_;
};

}  // namespace

std::unique_ptr<Term> source_term(const Problem& problem) {
  return std::make_unique<Source>(problem);
}

}  // namespace ador::detail
