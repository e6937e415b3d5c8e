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

// First derivatives along each axis of a 1-D or 2-D grid.
class Slopes {
 public:
  explicit Slopes(const Problem& problem) {
    for (int axis = 0; axis < problem.grid.dimensions; ++axis) {
      taps_.push_back(derivative_taps(problem.scheme.stencil, 1, problem.grid[axis].spacing()));
      gains_.push_back(largest_gain(taps_.back()));
    }
  }

  [[nodiscard]] int dimensions() const { return static_cast<int>(taps_.size()); }
  [[nodiscard]] int reach() const { return taps_[0].reach(); }
  [[nodiscard]] double gain(int axis) const { return gains_[axis]; }

  void take(const cv::Mat& plane, int axis, cv::Rect cells, cv::Mat& out) const {
    correlate(plane, taps_[axis], std::array{Axis::X, Axis::Y}.at(axis), cells, out);
  }

 private:
  std::vector<Taps> taps_;
  std::vector<double> gains_;
};

// Shows one slice of a piece to the kernels that images use: its rows and their halo, at full
// width.
void view_as_tile(const Fields& fields, const Box& layer, const Grid& grid, Tile& tile) {
  const Box extent = fields.extent();
  const int halo = fields.cells().low[1] - extent.low[1];
  const Box shown = grown(layer, {0, halo, 0}).with(0, extent.range(0));
  tile.planes.resize(fields.size());
  for (size_t c = 0; c < fields.size(); ++c) {
    tile.planes[c] = fields.slice(c, shown);
  }
  tile.cells = layer.area() - shown.area().tl();
  tile.field = grid.cells().area() - shown.area().tl();
}

// In scalar 2-D Burgers flow, the one field is the velocity along both axes.
size_t velocity_along(int axis, size_t fields) { return std::min<size_t>(axis, fields - 1); }

class Advection : public Term {
 public:
  explicit Advection(const Problem& problem) : slopes_(problem), grid_(problem.grid) {}

  [[nodiscard]] Index halo() const override { return grid_.all_round(slopes_.reach()); }

  void add_rate(const Fields& q, const Box& cells, const StageInfo& /*now*/, double factor,
                const Fields& out) override {
    view_as_tile(q, cells, grid_, in_);
    view_as_tile(out, cells, grid_, out_);
    ensure_planes(slope_, 1, in_.planes[0]);
    for (size_t c = 0; c < out.size(); ++c) {
      for (int axis = 0; axis < slopes_.dimensions(); ++axis) {
        slopes_.take(in_.planes[c], axis, in_.cells, slope_[0]);
        multiply(-factor, in_.planes[velocity_along(axis, q.size())], slope_[0], in_.cells,
                 out_.planes[c], Write::Add);
      }
    }
  }

  Maxima measure(const Fields& q, const Box& cells, const StageInfo& /*now*/) override {
    Maxima found;
    for (int axis = 0; axis < grid_.dimensions; ++axis) {
      found.wave_speed[axis] =
          largest_in(q, velocity_along(axis, q.size()), with_inflow(cells, grid_));
    }
    return found;
  }

  [[nodiscard]] Kind kind() const override { return Kind::Advection; }

  void add_max_rates(const Maxima& maxima, double /*time*/, MaxRates& rates) override {
    for (int axis = 0; axis < grid_.dimensions; ++axis) {
      rates.waves[axis] = maxima.wave_speed[axis] / grid_[axis].spacing();
    }
  }

 private:
  Slopes slopes_;
  Grid grid_;
  Tile in_;
  Tile out_;
  Planes slope_;
};

// The kernel works within slices. In 3-D the only such term is viscosity, which is linear, so its
// part along z is one more pass of the same stencil.
class DiffusionTerm : public Term {
 public:
  DiffusionTerm(const Diffusion& op, const Grid& grid, bool viscous)
      : op_(op),
        kernel_(op, grid.dimensions == 1),
        along_z_(derivative_taps(op.stencil, 2, grid.z.spacing())),
        decay_(fastest_decay(op, grid.dimensions == 1) +
               (grid.dimensions == 3 ? op.diffusion * largest_gain(along_z_) : 0)),
        grid_(grid),
        viscous_(viscous) {}

  // The loop over faces reads the rows on either side even in 1-D.
  [[nodiscard]] Index halo() const override {
    return {kernel_.halo().width, kernel_.halo().height, grid_.all_round(along_z_.reach())[2]};
  }
  [[nodiscard]] Kind kind() const override { return viscous_ ? Kind::Viscosity : Kind::Other; }

  void add_rate(const Fields& q, const Box& cells, const StageInfo& /*now*/, double factor,
                const Fields& out) override {
    for_each_slice(cells, 1, [&](const Box& layer) {
      view_as_tile(q, layer, grid_, in_);
      view_as_tile(out, layer, grid_, out_);
      for (size_t c = 0; c < out.size(); ++c) {
        add_within_slice(c, factor);
      }
    });
    for (size_t c = 0; c < out.size() && grid_.dimensions == 3; ++c) {
      add_stencil(q, c, along_z_, 2, cells, factor * op_.diffusion, out, c);
    }
  }

  Maxima measure(const Fields& q, const Box& cells, const StageInfo& /*now*/) override {
    Maxima found;
    for (size_t c = 0; c < q.size() && !viscous_; ++c) {
      for (int axis = 0; axis < grid_.dimensions; ++axis) {
        const double jump =
            cv::norm(q.slice(c, cells + unit(axis)), q.slice(c, cells), cv::NORM_INF);
        found.slope = std::max(found.slope, jump / grid_[axis].spacing());
      }
    }
    return found;
  }

  void add_max_rates(const Maxima& maxima, double /*time*/, MaxRates& rates) override {
    // The effective diffusivity is d(g s)/ds, which exceeds g. Taking g at three times the slope
    // covers that.
    rates.diffusion += std::max(op_.edge(0), op_.edge(3 * maxima.slope)) * decay_ / kRealAxisLimit;
  }

 private:
  // Each component has its own edge function, so the kernel sees one at a time.
  void add_within_slice(size_t c, double factor) {
    component_.planes[0] = in_.planes[c];
    component_.cells = in_.cells;
    component_.field = in_.field;
    if (!uses_faces(op_)) {
      target_[0] = out_.planes[c];
      kernel_.add_rate(component_, factor, target_);
      return;
    }
    // The loop over faces also writes beside its cells, where another piece may lie.
    ensure_planes(aside_, 1, in_.planes[c]);
    aside_[0](in_.cells) = 0;
    kernel_.add_rate(component_, factor, aside_);
    scale(1, aside_[0], in_.cells, out_.planes[c], Write::Add);
  }

  Diffusion op_;
  DiffusionKernel kernel_;
  Taps along_z_;
  double decay_;
  Grid grid_;
  bool viscous_;
  Tile in_;
  Tile out_;
  Tile component_{Planes(1)};
  Planes target_ = Planes(1);
  Planes aside_;
};

class PressureTerm : public Term {
 public:
  explicit PressureTerm(const Problem& problem)
      : slopes_(problem), grid_(problem.grid), model_(*problem.scheme.pressure) {}

  [[nodiscard]] Index halo() const override { return grid_.all_round(2 * slopes_.reach()); }

  void add_rate(const Fields& q, const Box& cells, const StageInfo& /*now*/, double factor,
                const Fields& out) override {
    view_as_tile(q, cells, grid_, in_);
    view_as_tile(out, cells, grid_, out_);
    const Index reach = grid_.all_round(slopes_.reach());
    compute_tensor(grown(in_.cells, {reach[0], reach[1]}));
    ensure_planes(slope_, 1, in_.planes[0]);
    for (int j = 0; j < std::ssize(out_.planes); ++j) {
      for (int i = 0; i < slopes_.dimensions(); ++i) {
        slopes_.take(tensor_[2 * i + j], i, in_.cells, slope_[0]);
        scale(-factor, slope_[0], in_.cells, out_.planes[j], Write::Add);
      }
    }
  }

  Maxima measure(const Fields& q, const Box& cells, const StageInfo& /*now*/) override {
    view_as_tile(q, cells, grid_, in_);
    return {.artificial_viscosity = compute_tensor(in_.cells)};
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
  double compute_tensor(cv::Rect cells) {
    ensure_planes(tensor_, 4, in_.planes[0]);
    for (int i = 0; i < slopes_.dimensions(); ++i) {
      for (int j = 0; j < slopes_.dimensions(); ++j) {
        slopes_.take(in_.planes[velocity_along(j, in_.planes.size())], i, cells,
                     tensor_[2 * i + j]);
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
  Grid grid_;
  ArtificialPressure model_;
  Tile in_;
  Tile out_;
  Planes tensor_;
  Planes slope_;
};

Diffusion on_grid(Diffusion op, const Problem& problem) {
  op.stencil = problem.scheme.stencil;
  op.spacing = {problem.grid.x.spacing(), problem.grid.y.spacing()};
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
