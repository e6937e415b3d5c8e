#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/diffusion/diffusion.hpp"

namespace ador::test {

/// `diffusion_rate`, written as the formula reads: one sample at a time, in double, and slowly.
/// It shares only the stencil weights and the scalar edge functions with the fast path.
cv::Mat reference_rate(const cv::Mat& u, const Diffusion& op);

}  // namespace ador::test
