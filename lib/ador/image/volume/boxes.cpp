#include "ador/image/volume/boxes.hpp"

#include <algorithm>
#include <opencv2/core.hpp>
#include <utility>

#include "ador/core/parallel.hpp"
#include "ador/core/reporting.hpp"

namespace ador::detail {
namespace {

constexpr double kSlabVoxels = 24e6;
constexpr int kReachesInSlab = 4;  // at least, or the margins would be most of the work

class Slabs {
 public:
  Slabs(const SliceStream& input, BoxJob job)
      : input_(input),
        job_(std::move(job)),
        across_(cv::divUp(input.size.width, job_.largest.x),
                cv::divUp(input.size.height, job_.largest.y)),
        layers_at_once_(cv::divUp(worker_count(input.count), across_.area())),
        from_(input.count),
        to_(input.count) {
    const double fitting = std::min(kSlabVoxels / input.size.width / input.size.height,
                                    std::ceil(1.0 * input.count / layers_at_once_));
    const double depth = std::max({1.0, fitting, 1.0 * kReachesInSlab * job_.reach});
    layers_ = cv::divUp(input.count, static_cast<int>(std::min<double>(depth, job_.largest.z)));
  }

  Slices next() {
    const int first_layer = std::exchange(layer_, std::min(layers_, layer_ + layers_at_once_));
    const cv::Range own(layer(first_layer).start, layer(layer_ - 1).end);
    for (; taken_ < std::min(input_.count, own.end + job_.reach); ++taken_) {
      from_[taken_] = input_.next();
    }
    for (int z = own.start; z < own.end; ++z) {
      to_[z] = input_.store->make(input_.size, job_.result_type);
    }
    parallel_for_reporting(
        (layer_ - first_layer) * across_.area(), input_.progress->next(job_.cost * own.size()),
        [&](int i, int /*worker*/) {
          const cv::Range x = even_part(input_.size.width, i % across_.width, across_.width);
          const cv::Range y =
              even_part(input_.size.height, i / across_.width % across_.height, across_.height);
          job_.filter(Box::of({x.start, y.start, x.size(), y.size()},
                              layer(first_layer + i / across_.area())),
                      from_, to_);
        });
    for (; released_ < own.end - job_.reach; ++released_) {
      from_[released_].reset();
    }
    return {std::make_move_iterator(to_.begin() + own.start),
            std::make_move_iterator(to_.begin() + own.end)};
  }

 private:
  [[nodiscard]] cv::Range layer(int index) const { return even_part(input_.count, index, layers_); }

  SliceStream input_;
  BoxJob job_;
  cv::Size across_;
  int layers_at_once_;
  int layers_ = 1;
  int layer_ = 0;
  Slices from_;
  Slices to_;
  int taken_ = 0;
  int released_ = 0;
};

SliceStream in_slabs(const SliceStream& input, const BoxJob& job) {
  return in_batches(input, [slabs = std::make_shared<Slabs>(input, job)](int /*first*/) {
    return slabs->next();
  });
}

}  // namespace

SliceStream each_box(const SliceStream& input, const BoxJob& job) {
  input.progress->expect(job.cost * input.count);
  return in_slabs(input, job);
}

// Each pass in a chain holds a slab or two. Many passes hold less if they take turns on the whole.
SliceStream in_passes(const SliceStream& input, int passes,
                      const std::function<BoxJob(int pass)>& job) {
  constexpr int kLongestChain = 4;
  input.progress->expect(job(0).cost * input.count * passes);
  const auto chain = std::make_shared<SliceStream>(input);
  return in_batches(input, [chain, passes, job](int z) {
    for (int pass = 0; z == 0 && pass < passes; ++pass) {
      if (pass > 0 && pass % kLongestChain == 0) {
        const auto all = std::make_shared<Slices>(chain->count);
        std::ranges::generate(*all, chain->next);
        *chain = in_batches(*chain, [all](int /*first*/) { return std::move(*all); });
      }
      *chain = in_slabs(*chain, job(pass));
    }
    return Slices{chain->next()};
  });
}

cv::Mat read_mirrored(const Slices& volume, int z, cv::Rect area) {
  const Slice& slice =
      *volume[cv::borderInterpolate(z, static_cast<int>(volume.size()), cv::BORDER_REFLECT)];
  const cv::Rect inside = area & cv::Rect({}, slice.size);
  cv::Mat part;
  cv::copyMakeBorder(slice.read(inside), part, inside.y - area.y, area.br().y - inside.br().y,
                     inside.x - area.x, area.br().x - inside.br().x,
                     cv::BORDER_REFLECT | cv::BORDER_ISOLATED);
  return part;
}

}  // namespace ador::detail
