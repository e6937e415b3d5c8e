#pragma once

#include <span>

#include "ador/flow/mesh/fields.hpp"

namespace ador::detail {

/// Adds the total of `parts` to `out`, and sets them to 0, on `cells` rounded up to whole vectors.
/// There is one part, or one for each of three axes, which round alike in any order.
void add_and_clear(std::span<const Fields> parts, const Box& cells, const Fields& out);

}  // namespace ador::detail
