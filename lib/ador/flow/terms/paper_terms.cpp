// The terms of the equations in Wei, "Shock capturing by anisotropic diffusion oscillation
// reduction":
//
//     q_t = -(u q_x + v q_y) + lap q / Re + ADOR(q) - div P
//
// They are central differences on the scheme's stencil. Viscosity and ADOR run the same
// `DiffusionKernel` as images do. It takes its own derivatives, so that it need know nothing of
// advection.
#include "ador/flow/terms/paper_terms.hpp"

#include <cmath>
#include <opencv2/core.hpp>

#include "ador/diffusion/kernel.hpp"
#include "ador/diffusion/plane_ops.hpp"

namespace ador::detail {
namespace {

// First derivatives along each axis of a grid.
class Slopes {
 public:
  explicit Slopes(const Problem& problem) : axes_(problem.grid.axes()) {
    for (const Axis axis : axes_) {
      taps_.push_back(
          derivative_taps(problem.scheme.stencil, 1, problem.grid.along(axis).spacing()));
      gains_.push_back(largest_gain(taps_.back()));
    }
  }

  [[nodiscard]] int dimensions() const { return static_cast<int>(axes_.size()); }
  [[nodiscard]] cv::Size halo() const {
    return {taps_[0].reach(), dimensions() == 2 ? taps_[1].reach() : 0};
  }
  [[nodiscard]] double gain(int axis) const { return gains_[axis]; }

  void take(const cv::Mat& plane, int axis, cv::Rect cells, cv::Mat& out) const {
    correlate(plane, taps_[axis], axes_[axis], cells, out);
  }

 private:
  std::vector<Axis> axes_;
  std::vector<Taps> taps_;
  std::vector<double> gains_;
};

// In scalar 2-D Burgers flow, the one field is the velocity along both axes.
const cv::Mat& velocity_along(int axis, const Tile& q) {
  return axis == 0 ? q.planes.front() : q.planes.back();
}

class Advection : public Term {
 public:
  explicit Advection(const Problem& problem) : slopes_(problem), grid_(problem.grid) {}

  [[nodiscard]] cv::Size halo() const override { return slopes_.halo(); }

  void add_rate(const Tile& q, const StageInfo& /*now*/, double factor, Planes& out) override {
    ensure_planes(slope_, 1, out[0]);
    for (size_t c = 0; c < out.size(); ++c) {
      for (int axis = 0; axis < slopes_.dimensions(); ++axis) {
        slopes_.take(q.planes[c], axis, q.cells, slope_[0]);
        multiply(-factor, velocity_along(axis, q), slope_[0], q.cells, out[c], Write::Add);
      }
    }
  }

  Maxima measure(const Tile& q, const StageInfo& /*now*/) override {
    const cv::Rect cells = grown(q.cells, {1, slopes_.dimensions() - 1});
    Maxima found;
    for (int axis = 0; axis < slopes_.dimensions(); ++axis) {
      found.wave_speed[axis] = largest_in(velocity_along(axis, q), cells);
    }
    return found;
  }

  [[nodiscard]] Kind kind() const override { return Kind::Advection; }

  void add_max_rates(const Maxima& maxima, double /*time*/, MaxRates& rates) override {
    rates.waves = {maxima.wave_speed[0] / grid_.x.spacing(),
                   maxima.wave_speed[1] / grid_.y.spacing()};
  }

 private:
  Slopes slopes_;
  Grid grid_;
  Planes slope_;
};

class DiffusionTerm : public Term {
 public:
  DiffusionTerm(const Diffusion& op, const Grid& grid, bool viscous)
      : op_(op),
        kernel_(op, grid.dimensions == 1),
        decay_(fastest_decay(op, grid.dimensions == 1)),
        dimensions_(grid.dimensions),
        viscous_(viscous) {}

  [[nodiscard]] cv::Size halo() const override { return kernel_.halo(); }
  [[nodiscard]] Kind kind() const override { return viscous_ ? Kind::Viscosity : Kind::Other; }

  void add_rate(const Tile& q, const StageInfo& /*now*/, double factor, Planes& out) override {
    component_.cells = q.cells;
    component_.field = q.field;
    for (size_t c = 0; c < out.size(); ++c) {
      component_.planes[0] = q.planes[c];
      target_[0] = out[c];
      kernel_.add_rate(component_, factor, target_);
    }
  }

  Maxima measure(const Tile& q, const StageInfo& /*now*/) override {
    return {.slope = viscous_ ? 0 : steepest_slope(q)};
  }

  void add_max_rates(const Maxima& maxima, double /*time*/, MaxRates& rates) override {
    // The effective diffusivity is d(g s)/ds, which exceeds g. Taking g at three times the slope
    // covers that.
    rates.diffusion += std::max(op_.edge(0), op_.edge(3 * maxima.slope)) * decay_ / kRealAxisLimit;
  }

 private:
  [[nodiscard]] double steepest_slope(const Tile& q) const {
    double steepest = 0;
    for (const cv::Mat& plane : q.planes) {
      const auto jump = [&](cv::Point to) {
        return cv::norm(plane(q.cells + to), plane(q.cells), cv::NORM_INF);
      };
      steepest = std::max({steepest, jump({1, 0}) / op_.spacing.width,
                           dimensions_ == 2 ? jump({0, 1}) / op_.spacing.height : 0});
    }
    return steepest;
  }

  Diffusion op_;
  DiffusionKernel kernel_;
  double decay_;
  int dimensions_;
  bool viscous_;
  // Each component has its own edge function, so the kernel sees one at a time.
  Tile component_{Planes(1)};
  Planes target_ = Planes(1);
};

class PressureTerm : public Term {
 public:
  explicit PressureTerm(const Problem& problem)
      : slopes_(problem), model_(*problem.scheme.pressure) {}

  [[nodiscard]] cv::Size halo() const override { return slopes_.halo() * 2; }

  void add_rate(const Tile& q, const StageInfo& /*now*/, double factor, Planes& out) override {
    compute_tensor(q, grown(q.cells, slopes_.halo()));
    ensure_planes(slope_, 1, out[0]);
    for (int j = 0; j < std::ssize(out); ++j) {
      for (int i = 0; i < slopes_.dimensions(); ++i) {
        slopes_.take(tensor_[2 * i + j], i, q.cells, slope_[0]);
        scale(-factor, slope_[0], q.cells, out[j], Write::Add);
      }
    }
  }

  Maxima measure(const Tile& q, const StageInfo& /*now*/) override {
    return {.artificial_viscosity = compute_tensor(q, q.cells)};
  }

  void add_max_rates(const Maxima& maxima, double /*time*/, MaxRates& rates) override {
    double gain = 0;
    for (int axis = 0; axis < slopes_.dimensions(); ++axis) {
      gain += slopes_.gain(axis) * slopes_.gain(axis);
    }
    // If the pressure is quadratic in the gradient, its derivative is twice their ratio.
    rates.diffusion += 2 * maxima.artificial_viscosity * gain / kRealAxisLimit;
  }

 private:
  // Returns the largest ratio of the pressure to the velocity gradient.
  double compute_tensor(const Tile& q, cv::Rect cells) {
    ensure_planes(tensor_, 4, q.planes[0]);
    for (int i = 0; i < slopes_.dimensions(); ++i) {
      for (int j = 0; j < slopes_.dimensions(); ++j) {
        slopes_.take(velocity_along(j, q), i, cells, tensor_[2 * i + j]);
      }
    }
    double largest = 0;
    for (int y = cells.y; y < cells.br().y; ++y) {
      for (int x = cells.x; x < cells.br().x; ++x) {
        const auto entry = [&](int k) -> double& { return tensor_[k].at<double>(y, x); };
        const cv::Matx22d gradient(entry(0), entry(1), entry(2), entry(3));
        const cv::Matx22d pressure = model_(gradient, 0, slopes_.dimensions());
        largest = std::max(largest, pressure.dot(pressure) / gradient.dot(gradient));
        for (int k = 0; k < 4; ++k) {
          entry(k) = pressure.val[k];
        }
      }
    }
    return std::sqrt(largest);
  }

  Slopes slopes_;
  ArtificialPressure model_;
  Planes tensor_;
  Planes slope_;
};

Diffusion on_grid(Diffusion op, const Problem& problem) {
  op.stencil = problem.scheme.stencil;
  op.spacing = problem.grid.spacing();
  return op;
}

}  // namespace

std::unique_ptr<Term> advection_term(const Problem& problem) {
  return std::make_unique<Advection>(problem);
}

std::unique_ptr<Term> viscous_term(const Problem& problem) {
  const Diffusion op{.edge = {Edge::Constant, 1},
                     .form = Diffusion::Form::Laplacian,
                     .diffusion = 1 / equation_of(problem).reynolds};
  return std::make_unique<DiffusionTerm>(on_grid(op, problem), problem.grid, true);
}

std::unique_ptr<Term> ador_term(const Problem& problem) {
  return std::make_unique<DiffusionTerm>(on_grid(*problem.scheme.ador, problem), problem.grid,
                                         false);
}

std::unique_ptr<Term> artificial_pressure_term(const Problem& problem) {
  return std::make_unique<PressureTerm>(problem);
}

}  // namespace ador::detail
