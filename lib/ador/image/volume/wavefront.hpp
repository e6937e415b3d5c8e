#pragma once

#include "ador/diffusion/edge.hpp"
#include "ador/image/volume/slice_stream.hpp"

namespace ador::detail {

double stable_volume_step(const EdgeFunction& edge, const cv::Vec3d& spacing);

/// `diffuse`, with six neighbours, on slices of this type. No flux crosses the border.
SliceStream diffuse_volume(const SliceStream& volume, int type, const EdgeFunction& edge,
                           const cv::Vec3d& spacing, double step, int steps);

}  // namespace ador::detail
