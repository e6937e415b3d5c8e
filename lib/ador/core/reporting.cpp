#include "ador/core/reporting.hpp"

#include <mutex>

#include "ador/core/error.hpp"
#include "ador/core/parallel.hpp"

namespace ador::detail {

void report(const Progress& progress, double done) {
  if (progress && !progress(done)) {
    throw Cancelled("cancelled");
  }
}

Progress piece_of(const Progress& progress, int index, int count) {
  if (!progress) {
    return {};
  }
  return [=](double done) { return progress((index + done) / count); };
}

void parallel_for_reporting(int jobs, const Progress& progress,
                            const std::function<void(int job, int worker)>& work) {
  std::mutex lock;
  int done = 0;
  parallel_for(jobs, [&](int job, int worker) {
    work(job, worker);
    const std::scoped_lock guard(lock);
    report(progress, static_cast<double>(++done) / jobs);
  });
}

}  // namespace ador::detail
