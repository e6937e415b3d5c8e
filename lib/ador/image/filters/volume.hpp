#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/core/progress.hpp"
#include "ador/diffusion/edge.hpp"

namespace ador::detail {

/// Refuses no slices, and slices that differ in size or type.
void require_volume(const std::vector<cv::Mat>& slices);

double stable_volume_step(const EdgeFunction& edge, cv::Vec3d spacing);

/// `diffuse`, with six neighbours, on slices of one size and type. No flux crosses the border.
std::vector<cv::Mat> diffuse_volume(const std::vector<cv::Mat>& slices, const EdgeFunction& edge,
                                    cv::Vec3d spacing, double step, int steps,
                                    const Progress& progress = {});

}  // namespace ador::detail
