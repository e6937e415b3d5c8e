// Perona-Malik diffusion in 3-D, with six neighbours (Gerig, Kubler, Kikinis and Jolesz, IEEE
// Trans. Med. Imaging 11, 1992). Each slice goes through the 2-D face loop, with one more face.
#include "ador/image/filters/volume.hpp"

#include <algorithm>
#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/fp_control_utils.hpp>

#include "ador/core/parallel.hpp"
#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"
#include "ador/core/samples.hpp"
#include "ador/diffusion/faces.hpp"
#include "ador/diffusion/kernel.hpp"

namespace ador::detail {
namespace {

using Slices = std::vector<cv::Mat>;

constexpr int kMaxStepsPerPass = 12;
constexpr int kBoxSide = 256;

struct Box {
  cv::Rect area;
  cv::Range slices;
};

// Wavefront temporal blocking: it takes a box through several steps at once. Each step runs one
// slice behind the step before, so only a few slices are held, and they stay in the cache. The box
// has a halo of one cell for each step, which is how far the error at its cut edges travels.
class Wavefront {
 public:
  Wavefront(const FaceSweep& sweep, const Slices& from, Box box, int steps, int depth)
      : sweep_(sweep),
        from_(from),
        box_(box),
        read_{grown(box.area, {steps, steps}) & cv::Rect({}, from[0].size()),
              cv::Range(box.slices.start - steps, box.slices.end + steps) &
                  cv::Range(0, static_cast<int>(from.size()))},
        slices_(steps + 1),
        flux_z_(steps) {
    sweep_.cells = sweep_.open = {{1, 1}, read_.area.size()};
    for (auto* group : {&slices_, &flux_z_}) {
      for (Planes& planes : *group) {
        planes =
            make_planes(from[0].channels(), cv::Size(sweep_.cells.br()) + cv::Size(1, 1), depth);
      }
    }
  }

  void run(const Slices& to) {
    const auto steps = static_cast<int>(flux_z_.size());
    for (int front = read_.slices.start; front < box_.slices.end + steps; ++front) {
      if (front < read_.slices.end) {
        unpack(from_[front](read_.area), slice(front), sweep_.cells.tl());
      }
      for (int step = 0; step < steps; ++step) {
        const int z = front - 1 - step;
        if (z >= std::max(read_.slices.start, box_.slices.start - steps + step) &&
            z < read_.slices.end) {
          take_step(z, flux_z_[step]);
        }
      }
      if (const int done = front - steps; done >= box_.slices.start) {
        pack(slice(done), sweep_.cells.tl() + box_.area.tl() - read_.area.tl(),
             to[done](box_.area));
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
    sweep_.next_slice = &slice(std::min(z + 1, read_.slices.end - 1));
    sweep_.flux_z = &pending;
    add_face_fluxes(sweep_, slice(z), lines_);
  }

  FaceSweep sweep_;
  const Slices& from_;
  Box box_;
  Box read_;
  std::vector<Planes> slices_;
  std::vector<Planes> flux_z_;  // by step
  cv::Mat lines_;
};

// The result does not depend on the cuts, so they can suit the number of threads.
std::vector<Box> boxes_of(cv::Size size, int slices) {
  constexpr int kMinSlices = 2 * kMaxStepsPerPass;
  const cv::Size count(cv::divUp(size.width, 2 * kBoxSide), cv::divUp(size.height, kBoxSide));
  const int layers = cv::divUp(worker_count(cv::divUp(slices, kMinSlices)), count.area());
  std::vector<Box> boxes;
  for (int i = 0; i < count.area() * layers; ++i) {
    const cv::Range x = even_part(size.width, i % count.width, count.width);
    const cv::Range y = even_part(size.height, i / count.width % count.height, count.height);
    boxes.push_back(
        {{x.start, y.start, x.size(), y.size()}, even_part(slices, i / count.area(), layers)});
  }
  return boxes;
}

}  // namespace

void require_volume(const std::vector<cv::Mat>& slices) {
  require(!slices.empty(), "the volume has no slices; pass at least one");
  for (size_t z = 0; z < slices.size(); ++z) {
    require_field(slices[z]);
    require(slices[z].size() == slices[0].size() && slices[z].type() == slices[0].type(), "slice ",
            z, " differs from the first in size or type; make them all alike");
  }
}

double stable_volume_step(const EdgeFunction& edge, cv::Vec3d spacing) {
  const cv::Vec3d weights(1 / spacing[0], 1 / spacing[1], 1 / spacing[2]);
  return 1 / (2 * edge.largest() * weights.dot(weights));
}

std::vector<cv::Mat> diffuse_volume(const std::vector<cv::Mat>& slices, const EdgeFunction& edge,
                                    cv::Vec3d spacing, double step, int steps,
                                    const Progress& progress) {
  require_stable(step, stable_volume_step(edge, spacing));
  const cv::Mat& first = slices[0];
  const int depth = work_depth_for(first.depth(), edge.kappa());
  const auto weight = [&](int axis) { return step / (spacing[axis] * spacing[axis]); };
  const FaceSweep sweep{.edge = &edge,
                        .weight = {weight(0), weight(1), 0, 0, weight(2)},
                        .distance = {spacing[0], spacing[1], 1, 1, spacing[2]},
                        .has_holes = std::any_of(slices.begin(), slices.end(), has_holes)};
  const std::vector<Box> boxes = boxes_of(first.size(), static_cast<int>(slices.size()));
  const int passes = std::max(1, cv::divUp(steps, kMaxStepsPerPass));
  Slices now = slices;
  for (int pass = 0; pass < passes; ++pass) {
    Slices next(slices.size());
    for (cv::Mat& slice : next) {
      slice.create(first.size(),
                   pass == passes - 1 ? first.type() : CV_MAKETYPE(depth, first.channels()));
    }
    parallel_for_reporting(
        static_cast<int>(boxes.size()), piece_of(progress, pass, passes),
        [&](int box, int /*worker*/) {
          Wavefront(sweep, now, boxes[box], even_part(steps, pass, passes).size(), depth).run(next);
        });
    now = std::move(next);
  }
  return now;
}

}  // namespace ador::detail
