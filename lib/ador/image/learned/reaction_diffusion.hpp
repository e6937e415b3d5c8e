#pragma once

#include "ador/core/progress.hpp"
#include "ador/image/noise/noise_model.hpp"

namespace ador::detail {

struct Treatment {
  NoiseModel noise;
  double strength = 1;   ///< multiplies the noise's standard deviation
  bool dithers = false;  ///< whether integer results are rounded so that local means are kept
};

/// Runs the trained network on a grey or three-channel image, whose samples are all finite. `map`
/// is the noise model's for this image.
void reaction_diffusion(const cv::Mat& image, cv::Mat& result, const Treatment& treatment,
                        const cv::Mat1f& map, const Progress& progress = {});

/// What that would remove, as floats: stabilised, and in opponent colours.
cv::Mat noise_found_in(const cv::Mat& image, const Treatment& treatment, const cv::Mat1f& map,
                       const Progress& progress = {});

/// The radius of the network's receptive field, in pixels.
double reaction_diffusion_reach(int channels);

}  // namespace ador::detail
