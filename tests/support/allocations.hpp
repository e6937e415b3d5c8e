#pragma once

#include <cstdint>

namespace ador::test {

/// How often this thread has called `new`, which a new Mat does too.
int64_t allocations_so_far();

}  // namespace ador::test
