#include "ador/image/denoise.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/image/perona_malik.hpp"
#include "ador/image/pyramid.hpp"
#include "ador/image/super_diffusion.hpp"

namespace ador {
namespace {

DenoiseSummary denoise_grey_or_colour(const cv::Mat& image, cv::Mat& result,
                                      const DenoiseOptions& options, const Progress& progress) {
  const detail::NoiseModel noise = detail::model_noise(image, options.sigma);
  if (noise.sigma == 0 || options.strength == 0) {
    image.copyTo(result);
  } else {
    detail::around_holes(image, result, [&](const cv::Mat& whole, cv::Mat& out) {
      detail::super_diffuse(whole, out, noise, std::max(options.strength, 1e-6), progress);
    });
  }
  DenoiseSummary summary{noise.sigma, noise.sigma, noise.sigma, noise.correlation > 0,
                         noise.clipped_at[0] || noise.clipped_at[1]};
  for (const cv::Point2d knot : noise.gain) {
    summary.least_sigma = std::min(summary.least_sigma, noise.sigma * knot.y);
    summary.most_sigma = std::max(summary.most_sigma, noise.sigma * knot.y);
  }
  return summary;
}

}  // namespace

DenoiseSummary denoise(const cv::Mat& image, cv::Mat& result, const DenoiseOptions& options,
                       const Progress& progress) {
  detail::require_field(image);
  detail::require_not_negative("sigma", options.sigma.value_or(0));
  detail::require_between("strength", options.strength, 0, 100);
  if (std::min(image.rows, image.cols) < detail::kPatchSide) {
    const double sigma =
        *perona_malik(image, result, {.sigma = options.sigma, .strength = options.strength},
                      progress)
             .sigma;
    return {sigma, sigma, sigma};
  }
  if (image.channels() == 1 || image.channels() == 3) {
    return denoise_grey_or_colour(image, result, options, progress);
  }
  std::vector<cv::Mat> channels;
  cv::split(image, channels);
  DenoiseSummary summary;
  for (int c = 0; c < image.channels(); ++c) {
    summary = denoise_grey_or_colour(channels[c], channels[c], options,
                                     detail::piece_of(progress, c, image.channels()));
  }
  cv::merge(channels, result);
  return summary;
}

}  // namespace ador
