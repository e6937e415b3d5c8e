// The advective term of a conservation law, in conservative finite-difference form:
//
//     dq/dt = -(F[i + 1/2] - F[i - 1/2]) / dx - (G[j + 1/2] - G[j - 1/2]) / dy
//
// The equation's `Sweeper` finds the fluxes. This file gives it blocks of cells, an axis at a time.
#include "ador/flow/terms/shock_capturing.hpp"

#include <numeric>
#include <opencv2/core.hpp>

#include "ador/diffusion/plane_ops.hpp"
#include "ador/flow/schemes/sweep.hpp"

namespace ador::detail {
namespace {

// An edge function this close to 1 is taken to be 1.
constexpr double kSmoothTolerance = 1e-4;

// A derivative's weights c[k] become a flux's as the sums of c[k] over k >= m.
std::vector<double> flux_weights(const Stencil& stencil) {
  const std::vector<double>& derivative = stencil.weights(1);
  std::vector<double> weights(derivative.size() - 1);
  std::partial_sum(derivative.rbegin(), derivative.rend() - 1, weights.rbegin());
  return weights;
}

// The largest power of 2 at which `edge` is still taken to be 1. It is at most 1: beyond that,
// smooth conserved variables no longer imply smooth characteristic ones.
double smooth_strength_of(const EdgeFunction& edge) {
  int exponent = -20;
  while (exponent < 0 && 1 - edge(std::exp2(exponent + 1)) <= kSmoothTolerance) {
    ++exponent;
  }
  return std::exp2(exponent);
}

// The fields in the order that a law wants: with the velocity along the sweep in the place of `u`.
std::array<size_t, kMaxFields> field_order(const Equation& equation, Axis axis) {
  std::array<size_t, kMaxFields> order{};
  std::iota(order.begin(), order.end(), 0);
  const std::optional<size_t> u = equation.velocity_along(Axis::X);
  if (const std::optional<size_t> along = equation.velocity_along(axis); u && along) {
    std::swap(order[*u], order[*along]);
  }
  return order;
}

// `out += sums`, and `sums = 0`.
void add_and_clear(cv::Mat& sums, cv::Rect cells, cv::Mat& out) {
  for (int y = cells.y; y < cells.br().y; ++y) {
    double* from = sums.ptr<double>(y) + cells.x;
    double* to = out.ptr<double>(y) + cells.x;
    for (int x = 0; x < cells.width; ++x) {
      to[x] += from[x];
      from[x] = 0;
    }
  }
}

class ShockCapturing : public Term {
 public:
  explicit ShockCapturing(const Problem& problem)
      : edge_(problem.scheme.edge), grid_(problem.grid) {
    const Stencil& stencil = problem.scheme.stencil;
    const Equation equation = equation_of(problem);
    for (const Axis axis : problem.grid.axes()) {
      sweepers_.push_back(equation.make_sweeper(axis));
      orders_.push_back(field_order(equation, axis));
      sweeps_.push_back({.axis = axis,
                         .is_planar = problem.grid.dimensions == 2,
                         .spacing = problem.grid.along(axis).spacing(),
                         .edge = problem.scheme.method == Scheme::Method::Weno ? nullptr : &edge_,
                         .smooth_strength = smooth_strength_of(edge_),
                         .central = flux_weights(stencil),
                         .eighth_order = stencil.reach(1) > Sweep::kMinHalo
                                             ? flux_weights(Stencil::dsc(Sweep::kMinHalo))
                                             : std::vector<double>()});
    }
  }

  [[nodiscard]] cv::Size halo() const override {
    return {sweeps_[0].halo(), sweeps_.size() == 2 ? sweeps_[1].halo() : 0};
  }

  [[nodiscard]] Kind kind() const override { return Kind::Advection; }

  // Two axes are summed before they are added to `out`, which keeps symmetry about a diagonal
  // exact.
  void add_rate(const Tile& q, const StageInfo& now, double factor, Planes& out) override {
    prepare_sweeps(q, now, factor);
    const std::span<const Sweep> sweeps =
        now.split_axis ? std::span(sweeps_).subspan(static_cast<size_t>(*now.split_axis), 1)
                       : std::span(sweeps_);
    const bool is_summed = sweeps.size() > 1;
    if (is_summed) {
      ensure_planes(sums_, static_cast<int>(out.size()), q.planes[0]);
    }
    const int width = sweeps_.size() == 1 ? SweepScratch::kLength : SweepScratch::kWidth;
    for (int x = q.cells.x; x < q.cells.br().x; x += width) {
      const cv::Rect block = cv::Rect(x, q.cells.y, width, q.cells.height) & q.cells;
      cv::Rect touched;
      for (const Sweep& sweep : sweeps) {
        const bool has_ends = !grid_.along(sweep.axis).periodic;
        touched |= sweepers_[static_cast<size_t>(sweep.axis)]->add_divergence(
            sweep, oriented(q.planes, sweep.axis), block,
            oriented(is_summed ? sums_ : out, sweep.axis), scratch_, has_ends ? &ends_ : nullptr);
        if (has_ends) {
          add_ends_to_budget(sweep, block, out.size(), now.weight * factor);
        }
      }
      for (size_t c = 0; c < out.size() && is_summed && !touched.empty(); ++c) {
        add_and_clear(sums_[c], touched, out[c]);
      }
    }
  }

  Maxima measure(const Tile& q, const StageInfo& now) override {
    // The nearest ghost cells count, since their waves enter in this step.
    const cv::Rect cells = grown(q.cells, {1, sweeps_.size() == 2 ? 1 : 0});
    Maxima found;
    for (size_t axis = 0; axis < sweeps_.size(); ++axis) {
      Sweep& sweep = sweeps_[axis];
      sweep.vacuum = now.rates.vacuum;
      found.wave_speed[axis] =
          sweepers_[axis]->max_wave_speed(sweep, oriented(q.planes, sweep.axis), cells);
    }
    for (size_t c = 0; sweepers_[0]->needs_value_range() && c < q.planes.size(); ++c) {
      double lowest = 0;
      double highest = 0;
      cv::minMaxLoc(q.planes[c](cells), &lowest, &highest);
      found.negated_lowest = std::max(found.negated_lowest, -lowest);
      found.highest = std::max(found.highest, highest);
    }
    return found;
  }

  void add_max_rates(const Maxima& maxima, double /*time*/, MaxRates& rates) override {
    if (sweepers_[0]->needs_value_range()) {
      rates.lowest = -maxima.negated_lowest;
      rates.highest = maxima.highest;
    }
    for (size_t axis = 0; axis < sweeps_.size(); ++axis) {
      double speed = maxima.wave_speed[axis];
      if (std::isfinite(speed)) {
        speed = sweepers_[axis]->set_value_range(rates.lowest, rates.highest).value_or(speed);
      }
      rates.waves[axis] = speed / sweeps_[axis].spacing;
    }
  }

 private:
  void add_ends_to_budget(const Sweep& sweep, cv::Rect block, size_t fields, double factor) {
    const cv::Range along_boundary =
        sweep.axis == Axis::X ? cv::Range(block.y, block.br().y) : cv::Range(block.x, block.br().x);
    for (int end = 0; end < 2; ++end) {
      if (sweep.along_axis(end == 0 ? block.tl() : block.br()) != sweep.end_face(end)) {
        continue;
      }
      const double inward = (end == 0 ? factor : -factor) / sweep.spacing;
      for (int position = along_boundary.start; position < along_boundary.end; ++position) {
        for (size_t c = 0; c < fields; ++c) {
          budget.add(orders_[static_cast<size_t>(sweep.axis)][c],
                     inward * ends_.values[end][position][c]);
        }
      }
    }
  }

  void prepare_sweeps(const Tile& q, const StageInfo& now, double factor) {
    for (auto& values : ends_.values) {
      values.resize(grid_.dimensions == 1
                        ? 1
                        : std::max(q.planes[0].cols, SweepScratch::kHeight) + 2 * Sweep::kMaxHalo);
    }
    for (const auto& sweeper : sweepers_) {
      sweeper->set_value_range(now.rates.lowest, now.rates.highest);
    }
    const double waves = now.rates.waves[0] + now.rates.waves[1];
    for (Sweep& sweep : sweeps_) {
      const double own = now.rates.waves[static_cast<int>(sweep.axis)];
      const double over_share = own > 0 ? waves / own : static_cast<double>(sweeps_.size());
      sweep.factor = -factor;
      sweep.is_one_step = now.split_axis.has_value();
      sweep.step_ratio = now.euler_step / sweep.spacing * (sweep.is_one_step ? 1 : over_share);
      sweep.lowest = now.rates.lowest;
      sweep.highest = now.rates.highest;
      sweep.vacuum = now.rates.vacuum;
      sweep.field = q.field;
    }
  }

  [[nodiscard]] FieldPointers oriented(const Planes& planes, Axis axis) const {
    FieldPointers components{.row = static_cast<ptrdiff_t>(planes[0].step1())};
    for (size_t c = 0; c < planes.size(); ++c) {
      components.origins[c] =
          reinterpret_cast<double*>(planes[orders_[static_cast<size_t>(axis)][c]].data);
    }
    return components;
  }

  EdgeFunction edge_;
  Grid grid_;
  // These three are by axis.
  std::vector<std::unique_ptr<Sweeper>> sweepers_;
  std::vector<Sweep> sweeps_;
  std::vector<std::array<size_t, kMaxFields>> orders_;
  SweepScratch scratch_;
  BoundaryFluxes ends_;
  Planes sums_;  // zero between blocks
};

}  // namespace

std::unique_ptr<Term> shock_capturing_term(const Problem& problem) {
  return std::make_unique<ShockCapturing>(problem);
}

}  // namespace ador::detail
