#include "ador/flow/shock_capturing.hpp"

#include <numeric>
#include <opencv2/core.hpp>

#include "ador/diffusion/plane_ops.hpp"
#include "ador/flow/sweep.hpp"

namespace ador::detail {
namespace {

// An edge function this close to 1 is taken to be 1.
constexpr double kCalmShortfall = 1e-4;

LawKernels kernels_of(const Problem& problem, size_t axis) {
  switch (problem.equations) {
    case Equations::Euler:
      return euler_kernels(problem.grid.dimensions);
    case Equations::ShallowWater:
      return shallow_water_kernels(problem.grid.dimensions);
    case Equations::Scalar:
      return decoupled_kernels(ScalarFlux(problem.flux[axis], problem.grid).varies_in_space()
                                   ? Decoupling::FormulaInSpace
                                   : Decoupling::Formula);
    case Equations::Incompressible:
      return decoupled_kernels(Decoupling::Momentum);
    case Equations::Burgers:
      break;
  }
  return decoupled_kernels(Decoupling::Burgers);
}

// A derivative's weights c[k] become a flux's as the sums of c[k] over k >= m.
std::vector<double> flux_weights(const Stencil& stencil) {
  const std::vector<double>& derivative = stencil.weights(1);
  std::vector<double> weights(derivative.size() - 1);
  std::partial_sum(derivative.rbegin(), derivative.rend() - 1, weights.rbegin());
  return weights;
}

// Above a strength of 1, the components are too rough to speak for the characteristic fields.
double calm_strength_of(const EdgeFunction& edge) {
  int exponent = -20;
  while (exponent < 0 && 1 - edge(std::exp2(exponent + 1)) <= kCalmShortfall) {
    ++exponent;
  }
  return std::exp2(exponent);
}

// `out += factor * sums`, and `sums = 0`.
void drain(double factor, cv::Mat& sums, cv::Rect cells, cv::Mat& out) {
  for (int y = cells.y; y < cells.br().y; ++y) {
    double* from = sums.ptr<double>(y) + cells.x;
    double* to = out.ptr<double>(y) + cells.x;
    for (int x = 0; x < cells.width; ++x) {
      to[x] += factor * from[x];
      from[x] = 0;
    }
  }
}

class ShockCapturing : public Term {
 public:
  explicit ShockCapturing(const Problem& problem)
      : edge_(problem.scheme.edge),
        grid_(problem.grid),
        has_density_(problem.equations == Equations::Euler ||
                     problem.equations == Equations::ShallowWater),
        is_burgers_(problem.equations == Equations::Burgers) {
    const Stencil& stencil = problem.scheme.stencil;
    for (const Formula& flux : problem.flux) {
      scalar_fluxes_.emplace_back(flux, grid_);
    }
    for (const Axis axis : problem.grid.axes()) {
      kernels_.push_back(kernels_of(problem, kernels_.size()));
      sweeps_.push_back(
          {.gamma = problem.gamma,
           .gravity = problem.gravity,
           .scalar_flux = scalar_fluxes_.empty() ? nullptr : &scalar_fluxes_[sweeps_.size()],
           .axis = axis,
           .spacing = problem.grid.along(axis).spacing(),
           .edge = problem.scheme.method == Scheme::Method::Weno ? nullptr : &edge_,
           .calm_strength = calm_strength_of(edge_),
           .central = flux_weights(stencil),
           .eighth_order = stencil.reach(1) > Sweep::kLeastHalo
                               ? flux_weights(Stencil::dsc(Sweep::kLeastHalo))
                               : std::vector<double>()});
    }
  }

  [[nodiscard]] cv::Size halo() const override {
    return {sweeps_[0].halo(), sweeps_.size() == 2 ? sweeps_[1].halo() : 0};
  }

  // The axes are summed before they are added to `out`, which keeps symmetry about a diagonal
  // exact.
  void add_rate(const Tile& q, const Instant& now, double factor, Planes& out) override {
    ensure_planes(divergence_, static_cast<int>(out.size()), q.planes[0]);
    prepare_sweeps(q, now);
    const int width = sweeps_.size() == 1 ? SweepScratch::kLength : SweepScratch::kWidth;
    for (int x = q.cells.x; x < q.cells.br().x; x += width) {
      const cv::Rect block = cv::Rect(x, q.cells.y, width, q.cells.height) & q.cells;
      cv::Rect touched;
      for (const Sweep& sweep : sweeps_) {
        const bool has_ends = !grid_.along(sweep.axis).periodic;
        touched |= kernels_[static_cast<size_t>(sweep.axis)].add_divergence(
            sweep, oriented(q.planes, sweep.axis), block, oriented(divergence_, sweep.axis),
            scratch_, has_ends ? &ends_ : nullptr);
        if (has_ends) {
          add_ends_to_budget(sweep, block, out.size(), now.weight * factor);
        }
        if (is_burgers_ && out.size() == 2) {
          touched |= carry_across(sweep, q.planes, block);
        }
      }
      for (size_t c = 0; c < out.size() && !touched.empty(); ++c) {
        drain(-factor, divergence_[c], touched, out[c]);
      }
    }
  }

  Extremes survey(const Tile& q, const Instant& now) override {
    constexpr double kNothing = -std::numeric_limits<double>::infinity();
    // What a boundary sends in counts too.
    const cv::Rect cells = grown(q.cells, {1, sweeps_.size() == 2 ? 1 : 0});
    Extremes extremes{0, 0, kNothing, kNothing};
    for (size_t axis = 0; axis < sweeps_.size(); ++axis) {
      sweeps_[axis].vacuum = now.pace.vacuum;
      extremes[axis] =
          kernels_[axis].fastest_wave(sweeps_[axis], oriented(q.planes, sweeps_[axis].axis), cells);
    }
    for (size_t c = 0; !has_density_ && c < q.planes.size(); ++c) {
      double lowest = 0;
      double highest = 0;
      cv::minMaxLoc(q.planes[c](cells), &lowest, &highest);
      extremes[kMinusLowest] = std::max(extremes[kMinusLowest], -lowest);
      extremes[kHighest] = std::max(extremes[kHighest], highest);
    }
    return extremes;
  }

  void add_pace(const Extremes& extremes, Pace& pace) override {
    if (!has_density_) {
      pace.lowest = -extremes[kMinusLowest];
      pace.highest = extremes[kHighest];
    }
    for (size_t axis = 0; axis < sweeps_.size(); ++axis) {
      double speed = extremes[axis];
      if (!scalar_fluxes_.empty() && std::isfinite(speed)) {
        scalar_fluxes_[axis].survey(pace.lowest, pace.highest);
        speed = scalar_fluxes_[axis].fastest();
      }
      pace.waves[axis] = speed / sweeps_[axis].spacing;
    }
  }

 private:
  enum Extreme : size_t { kMinusLowest = 2, kHighest };  // after the two axes' speeds

  void add_ends_to_budget(const Sweep& sweep, cv::Rect block, size_t fields, double factor) {
    const cv::Range rim =
        sweep.axis == Axis::X ? cv::Range(block.y, block.br().y) : cv::Range(block.x, block.br().x);
    for (int end = 0; end < 2; ++end) {
      if (sweep.along_axis(end == 0 ? block.tl() : block.br()) != sweep.end_face(end)) {
        continue;
      }
      const double inward = (end == 0 ? factor : -factor) / sweep.spacing;
      for (int position = rim.start; position < rim.end; ++position) {
        for (size_t c = 0; c < fields; ++c) {
          budget.add(field_in_place(c, fields, sweep.axis),
                     inward * ends_.values[end][position][c]);
        }
      }
    }
  }

  void prepare_sweeps(const Tile& q, const Instant& now) {
    for (auto& values : ends_.values) {
      values.resize(grid_.dimensions == 1
                        ? 1
                        : std::max(q.planes[0].cols, SweepScratch::kHeight) + 2 * Sweep::kMostHalo);
    }
    for (ScalarFlux& flux : scalar_fluxes_) {
      flux.survey(now.pace.lowest, now.pace.highest);
    }
    const double waves = now.pace.waves[0] + now.pace.waves[1];
    for (Sweep& sweep : sweeps_) {
      const double own = now.pace.waves[static_cast<int>(sweep.axis)];
      sweep.step_ratio = now.euler_step / sweep.spacing *
                         (own > 0 ? waves / own : static_cast<double>(sweeps_.size()));
      sweep.lowest = now.pace.lowest;
      sweep.highest = now.pace.highest;
      sweep.vacuum = now.pace.vacuum;
      sweep.field = q.field;
    }
  }

  // A law wants the velocity along the sweep first.
  [[nodiscard]] size_t field_in_place(size_t place, size_t fields, Axis axis) const {
    const size_t u = has_density_ ? 1 : 0;
    const bool swaps = axis == Axis::Y && fields > 1 && (place == u || place == u + 1);
    return swaps ? 2 * u + 1 - place : place;
  }

  [[nodiscard]] Components oriented(const Planes& planes, Axis axis) const {
    Components components{.row = static_cast<ptrdiff_t>(planes[0].step1())};
    for (size_t c = 0; c < planes.size(); ++c) {
      components.origins[c] =
          reinterpret_cast<double*>(planes[field_in_place(c, planes.size(), axis)].data);
    }
    return components;
  }

  // In 2-D Burgers flow the term u v_x has no flux, so it takes v_x from upwind.
  cv::Rect carry_across(const Sweep& sweep, const Planes& q, cv::Rect block) {
    ensure_planes(drifts_, 2, q[0]);
    const Components velocity = oriented(q, sweep.axis);
    const Components slopes = oriented(drifts_, Axis::X);
    const cv::Rect cells =
        decoupled_kernels(Decoupling::Drift)
            .add_divergence(sweep, {{velocity.origins[1], velocity.origins[1]}, velocity.row},
                            block, slopes, scratch_, nullptr);
    double* out = oriented(divergence_, sweep.axis).origins[1];
    for (int y = cells.y; y < cells.br().y; ++y) {
      for (ptrdiff_t at = y * velocity.row + cells.x; at < y * velocity.row + cells.br().x; ++at) {
        const double u = velocity.origins[0][at];
        out[at] += u * (u < 0 ? -slopes.origins[1][at] : slopes.origins[0][at]);
        slopes.origins[0][at] = slopes.origins[1][at] = 0;
      }
    }
    return cells;
  }

  std::vector<LawKernels> kernels_;  // by axis
  EdgeFunction edge_;
  Grid grid_;
  std::vector<ScalarFlux> scalar_fluxes_;
  bool has_density_;
  bool is_burgers_;
  std::vector<Sweep> sweeps_;
  SweepScratch scratch_;
  EndFluxes ends_;
  // These two are zero between blocks.
  Planes divergence_;
  Planes drifts_;
};

}  // namespace

std::unique_ptr<Term> shock_capturing_term(const Problem& problem) {
  return std::make_unique<ShockCapturing>(problem);
}

}  // namespace ador::detail
