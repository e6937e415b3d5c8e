// Wei's operator ("Shock capturing by anisotropic diffusion oscillation reduction", section III),
// in its divergence and Laplacian forms:
//
//     div(g grad(d u + e lap u)) + c |grad u|^2        g (d lap u + e lap lap u) + c |grad u|^2
#include "ador/diffusion/kernel.hpp"

#include <numbers>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/faces.hpp"

namespace ador::detail {
namespace {

using Measure = Diffusion::Measure;

int count_of(const Planes& planes) { return static_cast<int>(planes.size()); }

// A blur widens a hole. Near one, the edge is measured on the samples themselves.
template <class T>
void patch_holes(const cv::Mat& sharp, cv::Rect cells, cv::Mat& blurred) {
  for (int y = cells.y; y < cells.br().y; ++y) {
    for (int x = cells.x; x < cells.br().x; ++x) {
      if (!std::isfinite(blurred.at<T>(y, x))) {
        blurred.at<T>(y, x) = sharp.at<T>(y, x);
      }
    }
  }
}

cv::Rect open_to_diagonals(cv::Rect field, const Borders& borders) {
  const auto margin = [](const Border& border, int length) {
    return border.kind == Border::Kind::NoFlux || length == 1 ? 0 : 1;
  };
  return {field.tl() -
              cv::Point(margin(borders.left, field.width), margin(borders.first_row, field.height)),
          field.br() + cv::Point(margin(borders.right, field.width),
                                 margin(borders.last_row, field.height))};
}

}  // namespace

void validate(const Diffusion& op) {
  require_finite("diffusion", op.diffusion);
  require_finite("super_diffusion", op.super_diffusion);
  require_finite("enhancing", op.enhancing);
  require_positive("the x spacing", op.spacing.width);
  require_positive("the y spacing", op.spacing.height);
  require_between("regularisation", op.regularisation, 0, 20);
  require(op.neighbours == 4 || op.neighbours == 8, "neighbours is ", op.neighbours,
          "; it must be 4 or 8");
  require(op.neighbours == 4 || (uses_faces(op) && op.spacing.width == op.spacing.height),
          "8 neighbours need the short stencil in divergence form and equal spacings; use 4");
  require(
      !uses_faces(op) || op.measure == Measure::PerAxis,
      "the short stencil in divergence form measures each face's own jump; use Measure::PerAxis");
  validate(op.borders);
}

void require_stable(double step, double limit) {
  require_positive("step", step);
  // The tolerance accepts the limit as the error message rounds it.
  require(limit == 0 || step <= limit * (1 + 1e-5), "step is ", step,
          ", which is unstable; use at most ", limit);
}

double fastest_decay(const Diffusion& op, bool one_row) {
  const double x = 1 / (op.spacing.width * op.spacing.width);
  const double y = one_row ? 0 : 1 / (op.spacing.height * op.spacing.height);
  const double second = largest_gain(derivative_taps(op.stencil, 2, 1));
  const double laplacian = second * (x + y);
  double outer = laplacian + (op.neighbours == 8 ? 4 * x : 0);
  double biharmonic = outer * laplacian;
  if (op.form == Diffusion::Form::Laplacian) {
    biharmonic = largest_gain(derivative_taps(op.stencil, 4, 1)) * (x * x + y * y) +
                 2 * second * second * x * y;
  } else if (!uses_faces(op)) {
    outer = std::pow(largest_gain(derivative_taps(op.stencil, 1, 1)), 2) * (x + y);
    biharmonic = outer * laplacian;
  }
  return std::abs(op.diffusion) * outer + std::abs(op.super_diffusion) * biharmonic;
}

DiffusionKernel::DiffusionKernel(Diffusion op, bool one_row) : op_(std::move(op)) {
  validate(op_);
  const auto add_axis = [&](Axis axis, double spacing) {
    axes_.push_back({axis, derivative_taps(op_.stencil, 1, spacing),
                     derivative_taps(op_.stencil, 2, spacing),
                     derivative_taps(op_.stencil, 4, spacing)});
  };
  add_axis(Axis::X, op_.spacing.width);
  if (!one_row || uses_faces(op_)) {
    add_axis(Axis::Y, op_.spacing.height);
  }
  blur_ = gaussian_taps(op_.regularisation);
  int reach = guide_reach() + blur_.reach();
  if (op_.super_diffusion != 0) {
    const bool nested = op_.form == Diffusion::Form::Divergence;
    reach = std::max(reach, nested ? guide_reach() + op_.stencil.reach(2) : op_.stencil.reach(4));
  }
  halo_ = all_round(reach);
  halo_.height = std::max(halo_.height, blur_.reach());
}

int DiffusionKernel::guide_reach() const {
  const bool nested = op_.form == Diffusion::Form::Divergence && !uses_faces(op_);
  return op_.stencil.reach(1) * (nested ? 2 : 1);
}

void DiffusionKernel::add_rate(const Tile& u, double factor, Planes& out) {
  if (uses_faces(op_) && op_.enhancing == 0) {
    add_faces(u, factor, out);
    return;
  }
  // Several terms read `u`, so they are summed aside in case `out` is `u`.
  ensure_planes(rate_, count_of(out), out[0]);
  ensure_planes(work_, 2, out[0]);
  for (cv::Mat& plane : rate_) {
    plane(u.cells) = 0;
  }
  if (uses_faces(op_)) {
    add_faces(u, 1, rate_);
  } else if (op_.form == Diffusion::Form::Divergence) {
    add_wide_divergence(u, rate_);
  } else {
    add_laplacian(u, rate_);
  }
  if (op_.enhancing != 0) {
    add_enhancing(u, rate_);
  }
  for (int c = 0; c < count_of(out); ++c) {
    scale(factor, rate_[c], u.cells, out[c], Write::Add);
  }
}

const Planes& DiffusionKernel::guide_of(const Tile& u) {
  if (op_.regularisation == 0) {
    return u.planes;
  }
  ensure_planes(guide_, count_of(u.planes), u.planes[0]);
  ensure_planes(work_, 2, u.planes[0]);
  const cv::Rect cells = grown(u.cells, all_round(guide_reach()));
  for (int c = 0; c < count_of(guide_); ++c) {
    blur(u.planes[c], blur_, cells, work_[0], guide_[c]);
    if (u.has_holes) {
      (guide_[c].depth() == CV_32F ? patch_holes<float> : patch_holes<double>)(u.planes[c], cells,
                                                                               guide_[c]);
    }
  }
  return guide_;
}

// What the divergence form takes the gradient of: `diffusion u + super_diffusion lap u`.
const Planes& DiffusionKernel::potential_of(const Tile& u, cv::Rect cells) {
  ensure_planes(potential_, count_of(u.planes), u.planes[0]);
  for (int c = 0; c < count_of(potential_); ++c) {
    if (op_.super_diffusion != 0) {
      for (const AxisTaps& taps : axes_) {
        correlate(u.planes[c], taps.second, taps.axis, cells, potential_[c],
                  taps.axis == Axis::X ? Write::Replace : Write::Add);
      }
      scale(op_.super_diffusion, potential_[c], cells, potential_[c], Write::Replace);
    }
    scale(op_.diffusion, u.planes[c], cells, potential_[c],
          op_.super_diffusion != 0 ? Write::Add : Write::Replace);
  }
  return potential_;
}

void DiffusionKernel::add_faces(const Tile& u, double factor, Planes& out) {
  FaceSweep sweep;
  if (op_.super_diffusion == 0) {
    sweep.potential = &u.planes;
    factor *= op_.diffusion;
  } else {
    sweep.potential = &potential_of(u, grown(u.cells, {1, 1}));
  }
  sweep.guide = &guide_of(u);
  sweep.edge = &op_.edge;
  const double diagonal = std::numbers::sqrt2 * op_.spacing.width;
  sweep.distance = {op_.spacing.width, op_.spacing.height, diagonal, diagonal, 1};
  for (int face = 0; face < kPlanarFaces; ++face) {
    sweep.weight[face] = factor / (sweep.distance[face] * sweep.distance[face]);
  }
  sweep.diagonals = op_.neighbours == 8;
  sweep.cells = u.cells;
  sweep.open = open_to_diagonals(u.field, op_.borders);
  sweep.has_holes = u.has_holes;
  add_face_fluxes(sweep, out, face_lines_);
}

void DiffusionKernel::measure_edges(const Planes& guide, cv::Rect cells) {
  const bool per_axis = op_.measure == Measure::PerAxis;
  ensure_planes(coefficients_, per_axis ? static_cast<int>(axes_.size()) : 1, guide[0]);
  for (cv::Mat& plane : coefficients_) {
    plane(cells) = 0;
  }
  for (const AxisTaps& taps : axes_) {
    const bool ignored = op_.measure == Measure::AlongX && taps.axis == Axis::Y;
    if (ignored || EdgeAccess::is_constant(op_.edge)) {
      continue;
    }
    for (const cv::Mat& plane : guide) {
      correlate(plane, taps.first, taps.axis, cells, work_[0]);
      multiply(1.0 / count_of(guide), work_[0], work_[0], cells, coefficient_along(taps.axis),
               Write::Add);
    }
  }
  for (cv::Mat& plane : coefficients_) {
    apply_edge(op_.edge, cells, plane);
  }
}

cv::Mat& DiffusionKernel::coefficient_along(Axis axis) {
  return axis == Axis::X ? coefficients_.front() : coefficients_.back();
}

void DiffusionKernel::add_wide_divergence(const Tile& u, Planes& out) {
  const int reach = op_.stencil.reach(1);
  measure_edges(guide_of(u), grown(u.cells, all_round(reach)));
  const Planes& potential = potential_of(u, grown(u.cells, all_round(2 * reach)));
  cv::Mat& flux = work_[0];
  for (int c = 0; c < count_of(out); ++c) {
    for (const AxisTaps& taps : axes_) {
      const cv::Rect cells = grown(u.cells, along(taps.axis, reach));
      correlate(potential[c], taps.first, taps.axis, cells, flux);
      multiply(1, flux, coefficient_along(taps.axis), cells, flux, Write::Replace);
      correlate(flux, taps.first, taps.axis, u.cells, out[c], Write::Add);
    }
  }
}

void DiffusionKernel::add_laplacian(const Tile& u, Planes& out) {
  measure_edges(guide_of(u), u.cells);
  cv::Mat& term = work_[0];
  cv::Mat& mixed = work_[1];
  const bool super = op_.super_diffusion != 0;
  const bool has_mixed = super && axes_.size() > 1;
  for (int c = 0; c < count_of(out); ++c) {
    const cv::Mat& plane = u.planes[c];
    if (has_mixed) {
      const Taps& down = axes_[1].second;
      correlate(plane, axes_[0].second, Axis::X, grown(u.cells, {0, down.reach()}), term);
      correlate(term, down, Axis::Y, u.cells, mixed);
    }
    for (const AxisTaps& taps : axes_) {
      const cv::Mat& g = coefficient_along(taps.axis);
      correlate(plane, taps.second, taps.axis, u.cells, term);
      multiply(op_.diffusion, g, term, u.cells, out[c], Write::Add);
      if (super) {
        correlate(plane, taps.fourth, taps.axis, u.cells, term);
        multiply(op_.super_diffusion, g, term, u.cells, out[c], Write::Add);
      }
      if (has_mixed) {
        // Each axis takes one of the two u_xxyy in the biharmonic.
        multiply(op_.super_diffusion, g, mixed, u.cells, out[c], Write::Add);
      }
    }
  }
}

void DiffusionKernel::add_enhancing(const Tile& u, Planes& out) {
  for (int c = 0; c < count_of(out); ++c) {
    for (const AxisTaps& taps : axes_) {
      correlate(u.planes[c], taps.first, taps.axis, u.cells, work_[0]);
      multiply(op_.enhancing, work_[0], work_[0], u.cells, out[c], Write::Add);
    }
  }
}

}  // namespace ador::detail
