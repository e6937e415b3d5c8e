#include "ador/flow/shock_capturing.hpp"

#include <opencv2/core.hpp>

#include "ador/flow/sweep.hpp"

namespace ador::detail {
namespace {

Law law_of(const Problem& problem) {
  const bool planar = problem.grid.dimensions == 2;
  switch (problem.equations) {
    case Equations::Euler:
      return planar ? Law::Euler2 : Law::Euler1;
    case Equations::ShallowWater:
      return planar ? Law::ShallowWater2 : Law::ShallowWater1;
    case Equations::Scalar:
      return Law::Scalar;
    case Equations::Incompressible:
      return Law::Momentum;
    case Equations::Burgers:
      break;
  }
  return Law::Burgers;
}

class ShockCapturing : public Term {
 public:
  explicit ShockCapturing(const Problem& problem)
      : edge_(problem.scheme.edge),
        scalar_fluxes_(problem.flux.begin(), problem.flux.end()),
        has_density_(problem.equations == Equations::Euler ||
                     problem.equations == Equations::ShallowWater) {
    for (const Axis axis : problem.grid.axes()) {
      sweeps_.push_back(
          {.law = law_of(problem),
           .gamma = problem.gamma,
           .gravity = problem.gravity,
           .scalar_flux = scalar_fluxes_.empty() ? nullptr : &scalar_fluxes_[sweeps_.size()],
           .axis = axis,
           .spacing = problem.grid.along(axis).spacing(),
           .edge = problem.scheme.method == Scheme::Method::Weno ? nullptr : &edge_,
           .central = problem.scheme.stencil.weights(1)});
    }
  }

  [[nodiscard]] cv::Size halo() const override {
    const int reach = std::max(Sweep::kLeastHalo, static_cast<int>(sweeps_[0].central.size()) - 1);
    return {reach, sweeps_.size() == 2 ? reach : 0};
  }

  // The axes are summed before they are added to `out`, which keeps symmetry about a diagonal
  // exact.
  void add_rate(const Tile& q, const Instant& now, double factor, Planes& out) override {
    ensure_planes(divergence_, static_cast<int>(out.size()), q.planes[0]);
    for (ScalarFlux& flux : scalar_fluxes_) {
      flux.survey(now.pace.lowest, now.pace.highest);
    }
    const double waves = now.pace.waves[0] + now.pace.waves[1];
    for (Sweep& sweep : sweeps_) {
      const double along = now.pace.waves[static_cast<int>(sweep.axis)];
      sweep.step_ratio = now.dt / sweep.spacing *
                         (along > 0 ? waves / along : static_cast<double>(sweeps_.size()));
      sweep.span = now.pace.highest - now.pace.lowest;
      const Write write = sweep.axis == Axis::X ? Write::Replace : Write::Add;
      const Planes state = oriented(q.planes, sweep.axis);
      Planes divergence = oriented(divergence_, sweep.axis);
      flux_divergence(sweep, state, q.cells, divergence, write, scratch_);
      if (sweep.law == Law::Burgers && state.size() == 2) {
        carry_across(sweep, state, q.cells, divergence[1], write);
      }
    }
    for (size_t c = 0; c < out.size(); ++c) {
      scale(-factor, divergence_[c], q.cells, out[c], Write::Add);
    }
  }

  Pace pace(const Tile& q, double /*time*/) override {
    Pace pace;
    for (const Sweep& sweep : sweeps_) {
      // What a boundary sends in counts too.
      const cv::Rect cells =
          grown(q.cells, sweep.axis == Axis::X ? cv::Size(1, 0) : cv::Size(0, 1));
      pace.waves[static_cast<int>(sweep.axis)] =
          fastest_wave(sweep, oriented(q.planes, sweep.axis), cells) / sweep.spacing;
      for (size_t c = 0; !has_density_ && c < q.planes.size(); ++c) {
        double lowest = 0;
        double highest = 0;
        cv::minMaxLoc(q.planes[c](cells), &lowest, &highest);
        pace.lowest = std::min(pace.lowest, lowest);
        pace.highest = std::max(pace.highest, highest);
      }
    }
    for (size_t axis = 0; axis < scalar_fluxes_.size() && std::isfinite(pace.total()); ++axis) {
      scalar_fluxes_[axis].survey(pace.lowest, pace.highest);
      pace.waves[axis] = scalar_fluxes_[axis].fastest() / sweeps_[axis].spacing;
    }
    return pace;
  }

 private:
  [[nodiscard]] Planes oriented(Planes planes, Axis axis) const {
    const size_t u = has_density_ ? 1 : 0;
    if (axis == Axis::Y && planes.size() > 1) {
      std::swap(planes[u], planes[u + 1]);
    }
    return planes;
  }

  // In 2-D Burgers flow the term u v_x has no flux, so it takes v_x from upwind.
  void carry_across(Sweep sweep, const Planes& velocity, cv::Rect cells, cv::Mat& out,
                    Write write) {
    sweep.law = Law::Drift;
    ensure_planes(drifts_, 2, velocity[0]);
    flux_divergence(sweep, {velocity[1], velocity[1]}, cells, drifts_, Write::Replace,
                    drift_scratch_);
    cv::Mat upwind = drifts_[0](cells);
    cv::Mat(-drifts_[1](cells)).copyTo(upwind, velocity[0](cells) < 0);
    multiply(1, velocity[0], drifts_[0], cells, out, write);
  }

  EdgeFunction edge_;
  std::vector<ScalarFlux> scalar_fluxes_;
  bool has_density_;
  std::vector<Sweep> sweeps_;
  Planes divergence_;
  Planes drifts_;
  SweepScratch scratch_;
  SweepScratch drift_scratch_;
};

}  // namespace

std::unique_ptr<Term> shock_capturing_term(const Problem& problem) {
  return std::make_unique<ShockCapturing>(problem);
}

}  // namespace ador::detail
