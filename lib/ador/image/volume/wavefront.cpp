// Perona-Malik diffusion in 3-D, with six neighbours (Gerig, Kubler, Kikinis and Jolesz, IEEE
// Trans. Med. Imaging 11, 1992). Each slice goes through the 2-D face loop, with one more face.
#include "ador/image/volume/wavefront.hpp"

#include <algorithm>
#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/fp_control_utils.hpp>

#include "ador/core/parallel.hpp"
#include "ador/core/samples.hpp"
#include "ador/diffusion/faces.hpp"
#include "ador/diffusion/kernel.hpp"
#include "ador/image/volume/boxes.hpp"

namespace ador::detail {
namespace {

constexpr int kMaxStepsPerPass = 12;
const cv::Point3i kLargestBox(512, 256, 256);

// Wavefront temporal blocking: it takes a box through several steps at once. Each step runs one
// slice behind the step before, so only a few slices are held, and they stay in the cache. The box
// has a halo of one cell for each step, which is how far the error at its cut edges travels.
class Wavefront {
 public:
  Wavefront(const FaceSweep& sweep, const Slices& from, Box box, int steps, int depth)
      : sweep_(sweep),
        from_(from),
        box_(box),
        read_(grown(box, Index::all(steps)) &
              Box::of({{}, from[box.low[2]]->size}, {0, static_cast<int>(from.size())})),
        slices_(steps + 1),
        holes_(read_.slices().end),
        flux_z_(steps) {
    sweep_.cells = sweep_.open = {{1, 1}, read_.area().size()};
    for (auto* group : {&slices_, &flux_z_}) {
      for (Planes& planes : *group) {
        planes = make_planes(CV_MAT_CN(from[box.slices().start]->type),
                             cv::Size(sweep_.cells.br()) + cv::Size(1, 1), depth);
      }
    }
  }

  void run(const Slices& to) {
    const auto steps = static_cast<int>(flux_z_.size());
    const cv::Mat result(box_.area().size(), to[box_.slices().start]->type);
    for (int front = read_.slices().start; front < box_.slices().end + steps; ++front) {
      if (front < read_.slices().end) {
        const cv::Mat part = from_[front]->read(read_.area());
        unpack(part, slice(front), sweep_.cells.tl());
        holes_[front] = has_holes(part);
      }
      for (int step = 0; step < steps; ++step) {
        const int z = front - 1 - step;
        if (z >= std::max(read_.slices().start, box_.slices().start - steps + step) &&
            z < read_.slices().end) {
          take_step(z, flux_z_[step]);
        }
      }
      if (const int done = front - steps; done >= box_.slices().start) {
        pack(slice(done), sweep_.cells.tl() + box_.area().tl() - read_.area().tl(), result);
        to[done]->write(box_.area().tl(), result);
      }
    }
  }

 private:
  Planes& slice(int z) { return slices_[z % slices_.size()]; }

  void take_step(int z, Planes& pending) {
    const cv::FPDenormalsIgnoreHintScope flush_denormals;
    for (cv::Mat& plane : slice(z)) {
      fill_ghosts(plane, sweep_.cells, grown(sweep_.cells, {1, 1}), {});
    }
    sweep_.potential = sweep_.guide = &slice(z);
    const int next = std::min(z + 1, read_.slices().end - 1);
    sweep_.next_slice = &slice(next);
    sweep_.has_holes = holes_[z] || holes_[next];
    sweep_.flux_z = &pending;
    add_face_fluxes(sweep_, slice(z), lines_);
  }

  FaceSweep sweep_;
  const Slices& from_;
  Box box_;
  Box read_;
  std::vector<Planes> slices_;
  std::vector<bool> holes_;     // by z
  std::vector<Planes> flux_z_;  // by step
  cv::Mat lines_;
};

}  // namespace

double stable_volume_step(const EdgeFunction& edge, const cv::Vec3d& spacing) {
  const cv::Vec3d weights(1 / spacing[0], 1 / spacing[1], 1 / spacing[2]);
  return 1 / (2 * edge.largest() * weights.dot(weights));
}

SliceStream diffuse_volume(const SliceStream& volume, int type, const EdgeFunction& edge,
                           const cv::Vec3d& spacing, double step, int steps) {
  require_stable(step, stable_volume_step(edge, spacing));
  const int depth = work_depth_for(CV_MAT_DEPTH(type), edge.kappa());
  const auto weight = [&](int axis) { return step / (spacing[axis] * spacing[axis]); };
  const FaceSweep faces{.weight = {weight(0), weight(1), 0, 0, weight(2)},
                        .distance = {spacing[0], spacing[1], 1, 1, spacing[2]}};
  const int passes = std::max(1, cv::divUp(steps, kMaxStepsPerPass));
  return in_passes(volume, passes, [=](int pass) {
    const int count = even_part(steps, pass, passes).size();
    const auto filter = [=](const Box& box, const Slices& from, const Slices& to) {
      FaceSweep sweep = faces;
      sweep.edge = &edge;
      Wavefront(sweep, from, box, count, depth).run(to);
    };
    return BoxJob{filter, kLargestBox, count,
                  pass == passes - 1 ? type : CV_MAKETYPE(depth, CV_MAT_CN(type)),
                  kMaxStepsPerPass};
  });
}

}  // namespace ador::detail
