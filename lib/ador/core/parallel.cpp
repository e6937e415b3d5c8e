#include "ador/core/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <opencv2/core/utility.hpp>

namespace ador::detail {

int worker_count(int jobs) { return std::max(1, std::min(jobs, cv::getNumThreads())); }

void parallel_for(int jobs, const std::function<void(int job, int worker)>& work) {
  std::atomic<int> next_job = 0;
  std::exception_ptr failure;
  std::once_flag first_failure;
  const auto run_workers = [&](const cv::Range& workers) {
    try {
      for (int job = next_job++; job < jobs; job = next_job++) {
        work(job, workers.start);
      }
    } catch (...) {
      next_job = jobs;
      std::call_once(first_failure, [&] { failure = std::current_exception(); });
    }
  };
  const int workers = worker_count(jobs);
  if (workers == 1) {
    run_workers({0, 1});
  } else {
    cv::parallel_for_({0, workers}, std::cref(run_workers), workers);
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace ador::detail
