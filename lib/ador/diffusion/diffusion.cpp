#include "ador/diffusion/diffusion.hpp"

#include <cmath>

#include "ador/core/output.hpp"
#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/diffusion/kernel.hpp"

namespace ador {
namespace {

detail::TileJob job_for(const cv::Mat& u, const Diffusion& op) {
  detail::require_field(u);
  detail::TileJob job;
  job.halo = detail::DiffusionKernel(op, u.rows == 1).halo();
  job.borders = op.borders;
  job.work_depth = detail::work_depth_for(u.depth(), op.edge.kappa() * op.spacing.width);
  return job;
}

}  // namespace

void diffusion_rate(const cv::Mat& u, cv::OutputArray rate, const Diffusion& op) {
  detail::TileJob job = job_for(u, op);
  job.result_depth = detail::work_depth_for(u.depth());
  job.make_step = [&op, one_row = u.rows == 1] {
    return [kernel = detail::DiffusionKernel(op, one_row), rates = detail::Planes()](
               detail::Tile& tile, int /*step*/) mutable {
      detail::ensure_planes(rates, static_cast<int>(tile.planes.size()), tile.planes[0]);
      for (cv::Mat& plane : rates) {
        plane(tile.cells) = 0;
      }
      kernel.add_rate(tile, 1, rates);
      tile.planes.swap(rates);
    };
  };
  detail::run_tiles_into(u, rate, job);
}

double stable_step(const Diffusion& op) {
  detail::validate(op);
  if (op.diffusion < 0 || op.super_diffusion > 0 || op.enhancing != 0 ||
      std::isinf(op.edge.largest())) {
    return 0;
  }
  return 2 / (op.edge.largest() * detail::fastest_decay(op, false));
}

void diffuse(const cv::Mat& u, cv::OutputArray result, const Diffusion& op, double step, int steps,
             const Progress& progress) {
  detail::require_stable(step, stable_step(op));
  detail::require_not_negative("the number of steps", steps);
  detail::TileJob job = job_for(u, op);
  job.steps = steps;
  job.result_depth = u.depth();
  job.make_step = [&op, step, one_row = u.rows == 1] {
    return
        [kernel = detail::DiffusionKernel(op, one_row), step](
            detail::Tile& tile, int /*step*/) mutable { kernel.add_rate(tile, step, tile.planes); };
  };
  detail::run_tiles_into(u, result, job, progress);
}

}  // namespace ador
