#pragma once

#include "ador/core/progress.hpp"
#include "ador/image/noise/noise_model.hpp"

namespace ador::detail {

/// Runs the trained network on a grey or three-channel image, whose samples are all finite.
/// `strength` multiplies the noise's standard deviation.
void reaction_diffusion(const cv::Mat& image, cv::Mat& result, const NoiseModel& noise,
                        double strength, const Progress& progress = {});

/// The radius of the network's receptive field, in pixels.
double reaction_diffusion_reach(int channels);

}  // namespace ador::detail
