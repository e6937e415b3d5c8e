#pragma once

#include "ador/image/filters/tensor_diffusion.hpp"
#include "ador/image/volume/slice_stream.hpp"

namespace ador::detail {

/// `diffuse_along_structure` in 3-D, on slices of this type whose samples are all finite. With
/// eigenvalues `m1 >= m2 >= m3`, edge-enhancing diffusion has `g(sqrt m1)`, `g(sqrt m2)` and 1, and
/// coherence-enhancing diffusion `1 - g(sqrt(m1 - m))` for each. Lengths are in the finest spacing.
SliceStream diffuse_along_structure(const SliceStream& volume, int type, const TensorDiffusion& op,
                                    const cv::Vec3d& spacing, double cycle_time, int cycles);

}  // namespace ador::detail
