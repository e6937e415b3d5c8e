#include "ador/diffusion/volume.hpp"

#include <algorithm>
#include <opencv2/core/utils/fp_control_utils.hpp>

#include "ador/core/parallel.hpp"
#include "ador/core/reporting.hpp"
#include "ador/core/samples.hpp"
#include "ador/diffusion/faces.hpp"
#include "ador/diffusion/kernel.hpp"

// The face loop runs on each slice for x and y, and then on each cut through the slices for z.

namespace ador::detail {
namespace {

// Slices one below the other, with a ghost cell all round, in z too.
class Volume {
 public:
  Volume(cv::Size slice, int count, int channels, int depth)
      : padded_(slice + cv::Size(2, 2)),
        count_(count),
        planes_(make_planes(channels, {padded_.width, padded_.height * (count + 2)}, depth)) {}

  [[nodiscard]] Planes slice(int z) const {
    return views([&](const cv::Mat& plane) {
      return plane.rowRange((z + 1) * padded_.height, (z + 2) * padded_.height);
    });
  }

  // Row y of every slice.
  [[nodiscard]] Planes cut(int y) const {
    return views([&](cv::Mat plane) {
      return cv::Mat(count_ + 2, padded_.width, plane.type(), plane.ptr(y + 1),
                     plane.step[0] * padded_.height);
    });
  }

 private:
  template <class View>
  [[nodiscard]] Planes views(const View& view) const {
    Planes result(planes_.size());
    std::transform(planes_.begin(), planes_.end(), result.begin(), view);
    return result;
  }

  cv::Size padded_;
  int count_;
  Planes planes_;
};

void sweep_plane(FaceSweep sweep, Planes from, Planes to, cv::Mat& scratch) {
  const cv::FPDenormalsIgnoreHintScope flush_denormals;
  sweep.potential = sweep.guide = &from;
  sweep.cells = sweep.open = grown({{}, from[0].size()}, {-1, -1});
  for (cv::Mat& plane : from) {
    fill_ghosts(plane, sweep.cells, {{}, plane.size()}, {});
  }
  add_face_fluxes(sweep, to, scratch);
}

}  // namespace

double stable_volume_step(const EdgeFunction& edge, cv::Vec3d spacing) {
  const cv::Vec3d weights(1 / spacing[0], 1 / spacing[1], 1 / spacing[2]);
  return 1 / (2 * edge.largest() * weights.dot(weights));
}

std::vector<cv::Mat> diffuse_volume(const std::vector<cv::Mat>& slices, const EdgeFunction& edge,
                                    cv::Vec3d spacing, double step, int steps,
                                    const Progress& progress) {
  require_stable(step, stable_volume_step(edge, spacing));
  const cv::Mat& first = slices[0];
  const auto count = static_cast<int>(slices.size());
  Volume now(first.size(), count, first.channels(), work_depth_for(first.depth(), edge.kappa()));
  Volume next(first.size(), count, first.channels(), work_depth_for(first.depth(), edge.kappa()));
  parallel_for(count, [&](int z, int /*worker*/) {
    Planes planes = now.slice(z);
    unpack(slices[z], planes, {1, 1});
  });

  const auto weight = [&](int axis) { return step / (spacing[axis] * spacing[axis]); };
  const FaceSweep within{.edge = &edge,
                         .weight = {weight(0), weight(1)},
                         .distance = {spacing[0], spacing[1], 1, 1},
                         .has_holes = std::any_of(slices.begin(), slices.end(), has_holes)};
  FaceSweep between = within;
  between.weight = {0, weight(2)};
  between.distance[kSouth] = spacing[2];
  std::vector<cv::Mat> scratch(worker_count(std::max(count, first.rows)));
  for (int done = 0; done < steps; ++done, std::swap(now, next)) {
    parallel_for(count, [&](int z, int worker) {
      const Planes from = now.slice(z);
      const Planes to = next.slice(z);
      for (size_t c = 0; c < from.size(); ++c) {
        from[c].copyTo(to[c]);
      }
      sweep_plane(within, from, to, scratch[worker]);
    });
    parallel_for(first.rows, [&](int y, int worker) {
      sweep_plane(between, now.cut(y), next.cut(y), scratch[worker]);
    });
    report(progress, (done + 1.0) / steps);
  }

  std::vector<cv::Mat> result(count);
  parallel_for(count, [&](int z, int /*worker*/) {
    result[z].create(first.size(), first.type());
    pack(now.slice(z), {1, 1}, result[z]);
  });
  return result;
}

}  // namespace ador::detail
