#include "ador/image/denoise.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/image/filters/filter_plan.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/learned/reaction_diffusion.hpp"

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
  return {detail::reaction_diffusion_reach(sample.channels()),
          [noise, strength = std::max(options.strength, 1e-6)](
              const cv::Mat& image, cv::Mat& result, const Progress& progress) {
            detail::around_holes(image, result, [&](const cv::Mat& whole, cv::Mat& out) {
              detail::reaction_diffusion(whole, out, noise, strength, progress);
            });
          }};
}

}  // namespace

bool detail::is_too_small_to_denoise(cv::Size size) {
  return std::min(size.width, size.height) < kPatchSide;
}

detail::FilterPlan detail::plan_denoise(
    const cv::Mat& sample, const DenoiseOptions& options,
    const std::function<void(cv::Range channels, const DenoiseSummary&)>& tell) {
  require_not_negative("sigma", options.sigma.value_or(0));
  require_between("strength", options.strength, 0, 100);
  if (is_too_small_to_denoise(sample.size())) {
    PeronaMalikSummary used;
    FilterPlan plan =
        plan_perona_malik(sample, {.sigma = options.sigma, .strength = options.strength}, used);
    tell({0, sample.channels()}, {*used.sigma, *used.sigma, *used.sigma});
    return plan;
  }
  const int together = sample.channels() == 3 ? 3 : 1;
  std::vector<cv::Range> groups;
  for (int c = 0; c < sample.channels(); c += together) {
    groups.emplace_back(c, c + together);
  }
  return plan_by_channels(sample, groups, [&](cv::Range channels, const cv::Mat& part) {
    DenoiseSummary found;
    FilterPlan plan = plan_grey_or_colour(part, options, found);
    tell(channels, found);
    return plan;
  });
}

DenoiseSummary denoise(const cv::Mat& image, cv::OutputArray result, const DenoiseOptions& options,
                       const Progress& progress) {
  DenoiseSummary all;
  const auto add = [&](cv::Range /*channels*/, const DenoiseSummary& found) {
    if (all.sigma == 0) {
      all = found;
    } else if (found.sigma > 0) {
      all = {std::max(all.sigma, found.sigma), std::min(all.least_sigma, found.least_sigma),
             std::max(all.most_sigma, found.most_sigma), all.correlated || found.correlated,
             all.clipped || found.clipped};
    }
  };
  detail::plan_denoise(detail::sample_of(image), options, add).apply_into(image, result, progress);
  return all;
}

}  // namespace ador
