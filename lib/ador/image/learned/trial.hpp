#pragma once

#include "ador/image/learned/reaction_diffusion.hpp"

namespace ador::detail {

/// What came of denoising a few pieces of an image.
struct Trial {
  double restraint = 1;      ///< a factor for the strength, below 1 if the scene itself was removed
  double rounding_loss = 0;  ///< the share of the total that rounding changed
};

/// `sample` has no holes.
Trial try_on_pieces(const cv::Mat& sample, const NoiseModel& noise);

}  // namespace ador::detail
