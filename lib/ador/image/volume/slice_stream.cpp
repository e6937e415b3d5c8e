#include "ador/image/volume/slice_stream.hpp"

#include <algorithm>
#include <utility>

#include "ador/core/parallel.hpp"
#include "ador/core/reporting.hpp"

namespace ador::detail {

Progress StreamProgress::next(double work) {
  const double start = std::exchange(started_, started_ + work);
  return [this, start, work](double done) {
    return !progress_ || progress_(std::min(1.0, (start + done * work) / expected_));
  };
}

SliceStream stream_of(int count, cv::Size size,
                      const std::function<std::shared_ptr<Slice>(int z)>& slice, SliceStore& store,
                      const Progress& progress) {
  return in_batches({count, size, &store, std::make_shared<StreamProgress>(progress)},
                    [slice](int z) { return Slices{slice(z)}; });
}

SliceStream in_batches(const SliceStream& like, const std::function<Slices(int first)>& make) {
  struct State {
    std::function<Slices(int)> make;
    Slices batch;
    size_t taken = 0;
    int z = 0;
  };
  SliceStream output = like;
  output.next = [state = std::make_shared<State>(State{make}), count = like.count] {
    if (state->taken == state->batch.size()) {
      state->batch = state->make(state->z);
      state->taken = 0;
      state->z += static_cast<int>(state->batch.size());
      if (state->z == count) {
        state->make = nullptr;
      }
    }
    return std::move(state->batch[state->taken++]);
  };
  return output;
}

SliceStream each_slice(const SliceStream& input, double cost, const SliceFilter& filter) {
  constexpr double kVoxelsAtOnce = 16e6;
  input.progress->expect(cost * input.count);
  return in_batches(input, [input, cost, filter](int first) {
    const int left = input.count - first;
    const double room = std::max(1.0, kVoxelsAtOnce / input.size.width / input.size.height);
    const int count =
        static_cast<int>(std::min<double>(room, std::min(left, 2 * worker_count(left))));
    Slices slices(count);
    std::ranges::generate(slices, input.next);
    const Progress progress = input.progress->next(cost * count);
    parallel_for_reporting(count, progress, [&](int i, int /*worker*/) {
      slices[i] = input.store->keep(
          filter(first + i, slices[i]->whole(), count == 1 ? progress : Progress()));
    });
    return slices;
  });
}

SliceStream remembered(const SliceStream& input, const std::shared_ptr<Slices>& kept) {
  kept->resize(input.count);
  return in_batches(input, [input, kept](int z) { return Slices{(*kept)[z] = input.next()}; });
}

}  // namespace ador::detail
