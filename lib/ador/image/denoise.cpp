#include "ador/image/denoise.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"
#include "ador/image/filter_plan.hpp"
#include "ador/image/pyramid.hpp"
#include "ador/image/super_diffusion.hpp"

namespace ador {
namespace {

detail::FilterPlan plan_grey_or_colour(const cv::Mat& sample, const DenoiseOptions& options,
                                       DenoiseSummary& found) {
  const detail::NoiseModel noise = detail::model_noise(sample, options.sigma);
  found = {noise.sigma, noise.sigma, noise.sigma, noise.correlation > 0,
           noise.clipped_at[0] || noise.clipped_at[1]};
  for (const cv::Point2d knot : noise.gain) {
    found.least_sigma = std::min(found.least_sigma, noise.sigma * knot.y);
    found.most_sigma = std::max(found.most_sigma, noise.sigma * knot.y);
  }
  if (noise.sigma == 0 || options.strength == 0) {
    return {0, [](const cv::Mat& image, cv::Mat& result, const Progress& /*progress*/) {
              image.copyTo(result);
            }};
  }
  return {detail::super_diffusion_reach(sample.channels()),
          [noise, strength = std::max(options.strength, 1e-6)](
              const cv::Mat& image, cv::Mat& result, const Progress& progress) {
            detail::around_holes(image, result, [&](const cv::Mat& whole, cv::Mat& out) {
              detail::super_diffuse(whole, out, noise, strength, progress);
            });
          }};
}

}  // namespace

detail::FilterPlan detail::plan_denoise(const cv::Mat& sample, const DenoiseOptions& options,
                                        DenoiseSummary& found) {
  require_not_negative("sigma", options.sigma.value_or(0));
  require_between("strength", options.strength, 0, 100);
  if (std::min(sample.rows, sample.cols) < kPatchSide) {
    PeronaMalikSummary used;
    FilterPlan plan =
        plan_perona_malik(sample, {.sigma = options.sigma, .strength = options.strength}, used);
    found = {*used.sigma, *used.sigma, *used.sigma};
    return plan;
  }
  if (sample.channels() == 1 || sample.channels() == 3) {
    return plan_grey_or_colour(sample, options, found);
  }
  Planes samples;
  cv::split(sample, samples);
  std::vector<FilterPlan> plans;
  for (const cv::Mat& channel : samples) {
    plans.push_back(plan_grey_or_colour(channel, options, found));
  }
  return {super_diffusion_reach(1),
          [plans](const cv::Mat& image, cv::Mat& result, const Progress& progress) {
            Planes channels;
            cv::split(image, channels);
            for (int c = 0; c < image.channels(); ++c) {
              plans[c].apply(channels[c], channels[c], piece_of(progress, c, image.channels()));
            }
            cv::merge(channels, result);
          }};
}

DenoiseSummary denoise(const cv::Mat& image, cv::OutputArray result, const DenoiseOptions& options,
                       const Progress& progress) {
  DenoiseSummary found;
  detail::plan_denoise(detail::sample_of(image), options, found)
      .apply_into(image, result, progress);
  return found;
}

}  // namespace ador
