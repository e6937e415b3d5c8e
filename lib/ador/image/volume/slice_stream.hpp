#pragma once

#include <functional>

#include "ador/core/progress.hpp"
#include "ador/image/volume/slice.hpp"

namespace ador::detail {

/// The progress of all the stages of a stream, which take turns.
class StreamProgress {
 public:
  explicit StreamProgress(Progress progress) : progress_(std::move(progress)) {}

  void expect(double work) { expected_ += work; }

  /// The callback for the next piece of the expected work.
  Progress next(double work);

 private:
  Progress progress_;
  double expected_ = 0;
  double started_ = 0;
};

/// A volume that is made as its slices are asked for, in order. A filter is a chain of stages,
/// each of which holds only the slices that it is working on. Copies share their place.
struct SliceStream {
  int count = 0;
  cv::Size size;
  SliceStore* store = nullptr;
  std::shared_ptr<StreamProgress> progress;
  std::function<std::shared_ptr<Slice>()> next;
};

SliceStream stream_of(int count, cv::Size size,
                      const std::function<std::shared_ptr<Slice>(int z)>& slice, SliceStore& store,
                      const Progress& progress);

/// A stage that makes several slices at a time, from the one at `first` on.
SliceStream in_batches(const SliceStream& like, const std::function<Slices(int first)>& make);

using SliceFilter = std::function<cv::Mat(int z, const cv::Mat& slice, const Progress& progress)>;

/// Filters each slice on its own, small ones several at once. `cost` is a rough time for a voxel,
/// in nanoseconds, and only weighs this stage's share of the progress.
SliceStream each_slice(const SliceStream& input, double cost, const SliceFilter& filter);

/// The same slices, each of which is also left in `kept` as it passes, for a later stage.
SliceStream remembered(const SliceStream& input, const std::shared_ptr<Slices>& kept);

}  // namespace ador::detail
