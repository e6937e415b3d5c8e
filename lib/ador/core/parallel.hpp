#pragma once

#include <functional>
#include <opencv2/core/types.hpp>

namespace ador::detail {

/// One of `parts` nearly equal stretches that together cover 0 to `length`.
inline cv::Range even_part(int length, int64_t part, int parts) {
  return {static_cast<int>(part * length / parts), static_cast<int>((part + 1) * length / parts)};
}

/// How many workers `parallel_for` uses for `jobs` jobs.
int worker_count(int jobs);

/// Runs `work(job, worker)` for every job on OpenCV's threads. A worker does one job at a time, so
/// its number can index scratch memory. The first exception ends the run and is rethrown.
void parallel_for(int jobs, const std::function<void(int job, int worker)>& work);

/// Passes a lambda by reference, since copying a large one would allocate.
template <class Work>
void parallel_for(int jobs, const Work& work) {
  parallel_for(jobs, std::function<void(int, int)>(std::cref(work)));
}

}  // namespace ador::detail
