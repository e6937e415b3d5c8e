#pragma once

#include "ador/core/progress.hpp"
#include "ador/image/noise/noise_model.hpp"

namespace ador::detail {

/// Removes `strength` times this noise from a grey or three-channel image without holes.
void reaction_diffusion(const cv::Mat& image, cv::Mat& result, const NoiseModel& noise,
                        double strength, const Progress& progress = {});

/// How many pixels away a sample can change the result.
double reaction_diffusion_reach(int channels);

}  // namespace ador::detail
