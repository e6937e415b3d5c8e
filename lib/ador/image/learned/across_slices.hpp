#pragma once

#include "ador/image/learned/cube_bank.hpp"
#include "ador/image/volume/slice_stream.hpp"

namespace ador::detail {

/// Improves an estimate that was made slice by slice, and gives the noise that is then found.
/// There is a `noise` for each colour. The slices are floats: the stabilised data in each colour,
/// the estimate in each, and, if the noise is uneven, its gain.
SliceStream step_across_slices(const SliceStream& volume, const std::vector<CubeNoise>& noise);

}  // namespace ador::detail
