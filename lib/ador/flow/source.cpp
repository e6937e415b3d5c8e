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
    for (int y = q.cells.y; y < q.cells.br().y; ++y) {
      load_row(q, y);
      for (const auto& [c, formula] : formulas_) {
        evaluate(formula, now.time, rates_);
        auto* row = out[c].ptr<double>(y, q.cells.x);
        for (size_t i = 0; i < rates_.size(); ++i) {
          row[i] += factor * rates_[i];
        }
      }
    }
  }

  // How fast each source responds to its own field, which for a stiff one sets the step.
  Extremes survey(const Tile& q, double time) override {
    double fastest = 0;
    for (int y = q.cells.y; y < q.cells.br().y; ++y) {
      for (const auto& [c, formula] : formulas_) {
        load_row(q, y);
        evaluate(formula, time, rates_);
        load_row(q, y, c);
        evaluate(formula, time, nudged_rates_);
        const auto* row = q.planes[c].ptr<double>(y, q.cells.x);
        for (size_t i = 0; i < rates_.size(); ++i) {
          fastest = std::max(fastest, response(rates_[i], nudged_rates_[i], kNudge * row[i]));
        }
      }
    }
    return {fastest};
  }

  void add_pace(const Extremes& extremes, Pace& pace) override { pace.other += extremes[0]; }

 private:
  static constexpr double kNudge = 1e-4;

  static double response(double rate, double nudged_rate, double nudge) {
    if (!std::isfinite(rate)) {
      return std::numeric_limits<double>::infinity();
    }
    const double change = std::abs(nudged_rate - rate);
    return nudge != 0 && change > 1e-12 * std::abs(rate) ? change / std::abs(nudge) : 0;
  }

  void load_row(const Tile& q, int y, int nudged_component = -1) {
    const cv::Point first = cv::Point(q.cells.x, y) - q.field.tl();
    if (x_.empty()) {
      x_ = grid_.x.positions({first.x, first.x + q.cells.width});
      primitive_.fill(x_);
      rates_ = nudged_rates_ = x_;
    }
    y_ = grid_.at(first).y;
    for (int i = 0; i < q.cells.width; ++i) {
      Values state = values_at(q.planes, {q.cells.x + i, y});
      if (nudged_component >= 0) {
        state[nudged_component] -= kNudge * state[nudged_component];
      }
      const Values primitive = equation_.to_primitive(state);
      for (size_t c = 0; c < primitive.size(); ++c) {
        primitive_[c][i] = primitive[c];
      }
    }
  }

  void evaluate(const Formula& formula, double time, std::vector<double>& results) const {
    const auto& w = primitive_;
    formula({x_, {&y_, 1}, {&time, 1}, w[0], w[1], w[2], w[3]}, results);
  }

  Grid grid_;
  Equation equation_;
  std::vector<std::pair<int, Formula>> formulas_;
  // One row. All bands have the same columns.
  std::vector<double> x_;
  double y_ = 0;
  std::array<std::vector<double>, Values().size()> primitive_;
  std::vector<double> rates_;
  std::vector<double> nudged_rates_;
};

}  // namespace

std::unique_ptr<Term> source_term(const Problem& problem) {
  return std::make_unique<Source>(problem);
}

}  // namespace ador::detail
