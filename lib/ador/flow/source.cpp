#include "ador/flow/source.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ador/flow/equation.hpp"

namespace ador::detail {
namespace {

constexpr size_t kFields = Values().size();

// While a source changes a field by its own size, steps are this much shorter than stability needs.
// That stops at about a hundredth of the time so far, or a sink that empties a field in a finite
// time would ask for ever shorter ones. The last takes what is left.
constexpr double kAccuracyFactor = 4;
constexpr double kMaxPaceTimesTime = 50;

class Source : public Term {
 public:
  explicit Source(const Problem& problem) : grid_(problem.grid), equation_(equation_of(problem)) {
    for (int c = 0; c < equation_.size(); ++c) {
      if (const auto found = problem.sources.find(equation_.components[c].conserved);
          found != problem.sources.end()) {
        formulas_.emplace_back(c, found->second);
        for (size_t field = 0; field < kFields; ++field) {
          uses_state_ |= found->second.uses(Region::kTime + 1 + field);
        }
      }
    }
  }

  [[nodiscard]] cv::Size halo() const override { return {}; }

  void add_rate(const Tile& q, const Instant& now, double factor, Planes& out) override {
    for (int y = q.cells.y; y < q.cells.br().y; ++y) {
      evaluate_row(q, y, now.time, rates_);
      for (int i = 0; i < q.cells.width; ++i) {
        const cv::Point cell(q.cells.x + i, y);
        const Values before = values_at(out, cell);
        Values after = before;
        for (const auto& [c, formula] : formulas_) {
          after[c] += factor * rates_[c][i];
        }
        if (now.makes_state && equation_.limit_source && after != before) {
          after = equation_.limit_source(before, after);
        }
        set_values(out, cell, after);
        for (size_t c = 0; c < out.size(); ++c) {
          budget.add(c, now.weight * (after[c] - before[c]));
        }
      }
    }
  }

  // How fast the sources respond to the fields that they change, which sets the step.
  Extremes survey(const Tile& q, const Instant& now) override {
    const double time = now.time;
    Extremes found{};
    found[kTime] = time;
    for (int y = q.cells.y; y < q.cells.br().y; ++y) {
      evaluate_row(q, y, time, rates_);
      for (const auto& [c, formula] : formulas_) {
        find_responses(q, y, time, c);
      }
      for (int i = 0; i < q.cells.width; ++i) {
        survey_cell(values_at(q.planes, {q.cells.x + i, y}), i, found);
      }
    }
    return found;
  }

  void add_pace(const Extremes& found, Pace& pace) override {
    double for_accuracy = 0;
    for (size_t c = 0; c < kFields; ++c) {
      for_accuracy =
          std::fmax(for_accuracy, kAccuracyFactor * found[kChange + c] / found[kSize + c]);
    }
    pace.sources =
        std::max(found[kStiffness], std::min(for_accuracy, kMaxPaceTimesTime / found[kTime]));
  }

 private:
  using Rows = std::array<std::vector<double>, kFields>;

  // The last two are by field.
  enum Extreme : size_t { kStiffness, kTime, kChange, kSize = kChange + kFields };

  static constexpr double kNudge = 1e-4;

  // How much each rate on this row changes with field `by`. Where that is a leap, the other side
  // counts if it is calmer, so that a threshold in a formula is not taken for stiffness.
  void find_responses(const Tile& q, int y, double time, int by) {
    const auto* field = q.planes[by].ptr<double>(y, q.cells.x);
    for (const auto& [c, formula] : formulas_) {
      responses_[by][c].assign(q.cells.width, uses_state_ ? NAN : 0);
    }
    bool leaps = uses_state_;
    for (const double nudge : {-kNudge, kNudge}) {
      if (!std::exchange(leaps, false)) {
        return;
      }
      evaluate_row(q, y, time, nudged_rates_, by, nudge);
      for (const auto& [c, formula] : formulas_) {
        for (int i = 0; i < q.cells.width; ++i) {
          const double size = std::abs(rates_[c][i]);
          const double change = std::abs(nudged_rates_[c][i] - rates_[c][i]);
          const bool is_leap = !(change <= size / 100);
          double& response = responses_[by][c][i];
          if (nudge < 0 || !(response * std::abs(kNudge * field[i]) <= size / 100)) {
            response = std::fmin(response,
                                 change <= 1e-12 * size ? 0 : change / std::abs(kNudge * field[i]));
          }
          leaps |= is_leap;
        }
      }
    }
  }

  void survey_cell(const Values& state, int i, Extremes& found) const {
    for (const auto& [c, formula] : formulas_) {
      const double rate = std::abs(rates_[c][i]);
      const double size = std::abs(state[c]);
      const double own = responses_[c][c][i];
      // A sink that fades more slowly than its field, as a root does, may overshoot, and is
      // limited.
      const bool is_limited =
          equation_.components[c].sign != Component::Sign::Any && own * size < 0.9 * rate;
      double stiffness = is_limited ? 0 : own;
      for (const auto& [other, unused] : formulas_) {  // as in a rotation
        const double mutual =
            other == c ? 0 : std::sqrt(responses_[other][c][i] * responses_[c][other][i]);
        stiffness += kAccuracyFactor * mutual;
      }
      found[kStiffness] = std::isfinite(rate) ? std::max(found[kStiffness], stiffness)
                                              : std::numeric_limits<double>::infinity();
      found[kChange + c] = std::max(found[kChange + c], std::min(own * size, rate));
      found[kSize + c] = std::max(found[kSize + c], size);
    }
  }

  // With field `nudged` changed by the share `nudge` of itself.
  void evaluate_row(const Tile& q, int y, double time, Rows& rates, int nudged = 0,
                    double nudge = 0) {
    const cv::Point first = cv::Point(q.cells.x, y) - q.field.tl();
    if (x_.empty()) {
      x_ = grid_.x.positions({first.x, first.x + q.cells.width});
      primitive_.fill(x_);
    }
    for (int i = 0; i < q.cells.width && uses_state_; ++i) {
      Values state = values_at(q.planes, {q.cells.x + i, y});
      state[nudged] += nudge * state[nudged];
      const Values primitive = equation_.to_primitive(state);
      for (int c = 0; c < equation_.size(); ++c) {
        const bool has_sign = equation_.components[c].sign != Component::Sign::Any;
        primitive_[c][i] = has_sign ? std::max(primitive[c], 0.0) : primitive[c];
      }
    }
    const double height = grid_.at(first).y;
    const Rows& w = primitive_;
    for (const auto& [c, formula] : formulas_) {
      rates[c].resize(x_.size());
      formula({x_, {&height, 1}, {&time, 1}, w[0], w[1], w[2], w[3]}, rates[c]);
    }
  }

  Grid grid_;
  Equation equation_;
  std::vector<std::pair<int, Formula>> formulas_;
  bool uses_state_ = false;
  // One row. All bands have the same columns.
  std::vector<double> x_;
  Rows primitive_;
  Rows rates_;
  Rows nudged_rates_;
  std::array<Rows, kFields> responses_;  // by the field that changes, then by the rate
};

}  // namespace

std::unique_ptr<Term> source_term(const Problem& problem) {
  return std::make_unique<Source>(problem);
}

}  // namespace ador::detail
