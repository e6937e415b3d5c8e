#pragma once

#include "ador/core/progress.hpp"

namespace ador::detail {

/// Throws `Cancelled` if the callback asks to stop.
void report(const Progress& progress, double done);

/// The callback for piece `index` of `count` equal pieces of a job.
Progress piece_of(const Progress& progress, int index, int count);

/// `parallel_for`, with a report after each job.
void parallel_for_reporting(int jobs, const Progress& progress,
                            const std::function<void(int job, int worker)>& work);

}  // namespace ador::detail
