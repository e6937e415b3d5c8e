#pragma once

#include <functional>

namespace ador {

/// Receives the share of the work that is done, 0 to 1, from one thread at a time.
/// Returning false stops the job with `Cancelled`.
using Progress = std::function<bool(double)>;

namespace detail {

/// Throws `Cancelled` if the callback asks to stop.
void report(const Progress& progress, double done);

/// The callback for piece `index` of `count` equal pieces of a job.
Progress piece_of(const Progress& progress, int index, int count);

}  // namespace detail
}  // namespace ador
