#pragma once

#include <functional>

namespace ador {

/// Receives the share of the work that is done, 0 to 1, from one thread at a time, which need not
/// be the caller's. Returning false stops the job with `Cancelled`.
using Progress = std::function<bool(double)>;

}  // namespace ador
