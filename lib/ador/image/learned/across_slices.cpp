// Each step follows a few slices behind the one before, and changes the estimate in place. So only
// those slices of a box are held, however deep it is.
#include "ador/image/learned/across_slices.hpp"

#include <algorithm>
#include <opencv2/core.hpp>
#include <opencv2/core/utils/fp_control_utils.hpp>

#include "ador/core/samples.hpp"
#include "ador/image/volume/boxes.hpp"

namespace ador::detail {
namespace {

const cv::Point3i kLargestCubeBox(256, 256, 128);
constexpr double kCubeCost = 300;

// The cubes that cover `cells`, on a grid that starts at `shift`.
cv::Range cubes_over(cv::Range cells, int shift) {
  return {cells.start - kCubeStride - ((cells.start - shift) & 1),
          cells.end + kCubeStride + ((cells.end - shift) & 1)};
}

Box cubes_over(Box box, int shift) {
  for (int axis = 0; axis < kMaxAxes; ++axis) {
    box = box.with(axis, cubes_over(box.range(axis), shift));
  }
  return box;
}

int reach_of_cubes() { return (kCubeSide - 1) * static_cast<int>(cube_weights().size()); }

class CubeWavefront {
 public:
  CubeWavefront(const std::vector<CubeNoise>& noise, const Box& box, int channels)
      : noise_(noise),
        box_(box),
        read_(box),
        steps_(cube_weights().size()),
        slices_(reach_of_cubes() + 1) {
    for (size_t i = steps_.size(); i-- > 0;) {
      steps_[i].cubes = read_ = cubes_over(read_, cube_weights()[i].shift);
      steps_[i].next = read_.slices().start;
    }
    for (Planes& slice : slices_) {
      slice = make_planes(channels, read_.area().size(), CV_32F);
    }
    for (Step& step : steps_) {
      for (Planes& sums : step.sums) {
        sums = make_planes(2 * static_cast<int>(noise.size()), read_.area().size(), CV_32F);
      }
    }
  }

  void run(const Slices& from, const Slices& to) {
    const cv::FPDenormalsIgnoreHintScope flush_denormals;
    int written = box_.slices().start;
    for (int front = read_.slices().start; front < read_.slices().end; ++front) {
      unpack(read_mirrored(from, front, read_.area()), slice(front), {});
      int ready = front + 1;
      for (size_t i = 0; i < steps_.size(); ++i) {
        Step& step = steps_[i];
        while (step.next + kCubeSide <= std::min(ready, step.cubes.slices().end)) {
          advance(step, cube_weights()[i]);
        }
        ready = std::min(ready, step.next);
      }
      for (; written < std::min(ready, box_.slices().end); ++written) {
        to[written]->write(box_.area().tl(), noise_in(slice(written)));
      }
    }
  }

 private:
  struct Step {
    Box cubes;
    int next = 0;                        // where its next layer of cubes starts
    std::array<Planes, kCubeSide> sums;  // by slice from there: each colour's changes and weights
  };

  Planes& slice(int z) { return slices_[(z - read_.slices().start) % slices_.size()]; }

  void advance(Step& step, const StepWeights& weights) {
    const size_t colours = noise_.size();
    const cv::Rect area = step.cubes.area() - read_.area().tl();
    const cv::Rect covered = grown(area, {-kCubeStride, -kCubeStride});
    for (size_t c = 0; c < colours; ++c) {
      CubeLayer layer;
      for (int z = 0; z < kCubeSide; ++z) {
        const Planes& planes = slice(step.next + z);
        layer.data.at(z) = planes[c];
        layer.estimate.at(z) = planes[colours + c];
        layer.gain.at(z) = planes.size() > 2 * colours ? planes.back() : cv::Mat();
        layer.changes.at(z) = step.sums.at(z)[2 * c];
        layer.weights.at(z) = step.sums.at(z)[2 * c + 1];
      }
      add_cube_changes(weights, noise_[c], area, layer);
      // No later cube touches the first two slices.
      for (int z = 0; z < kCubeStride; ++z) {
        cv::Mat change = layer.changes.at(z)(covered);
        cv::Mat estimate = layer.estimate.at(z)(covered);
        cv::divide(change, layer.weights.at(z)(covered), change);
        cv::add(estimate, change, estimate);
        layer.changes.at(z) = 0;
        layer.weights.at(z) = 0;
      }
    }
    std::rotate(step.sums.begin(), step.sums.begin() + kCubeStride, step.sums.end());
    step.next += kCubeStride;
  }

  [[nodiscard]] cv::Mat noise_in(const Planes& planes) const {
    const cv::Rect area = box_.area() - read_.area().tl();
    Planes found(noise_.size());
    for (size_t c = 0; c < found.size(); ++c) {
      found[c] = planes[c](area) - planes[found.size() + c](area);
    }
    cv::Mat joined;
    cv::merge(found, joined);
    return joined;
  }

  const std::vector<CubeNoise>& noise_;
  Box box_;
  Box read_;
  std::vector<Step> steps_;
  std::vector<Planes> slices_;
};

}  // namespace

SliceStream step_across_slices(const SliceStream& volume, const std::vector<CubeNoise>& noise) {
  const auto filter = [noise](const Box& box, const Slices& from, const Slices& to) {
    CubeWavefront(noise, box, CV_MAT_CN(from[box.slices().start]->type)).run(from, to);
  };
  return each_box(volume, {filter, kLargestCubeBox, reach_of_cubes(),
                           CV_32FC(static_cast<int>(noise.size())), kCubeCost});
}

}  // namespace ador::detail
