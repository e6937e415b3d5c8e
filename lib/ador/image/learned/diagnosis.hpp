#pragma once

#include "ador/image/filters/filter_plan.hpp"
#include "ador/image/learned/reaction_diffusion.hpp"
#include "ador/image/noise/impulses.hpp"

/// What the default method makes of a sample, of an image or of a volume.
namespace ador::detail {

struct Diagnosis {
  Impulses impulses;
  Treatment treatment;  ///< its noise's sigma is 0 if there are only impulses, or nothing
  bool has_impulses = false;
  cv::Mat cleaned;  ///< the sample, without holes or impulses

  [[nodiscard]] bool has_noise() const { return treatment.noise.sigma > 0; }
};

/// For a grey or a colour sample. What it finds is added to `all`.
Diagnosis diagnose(const cv::Mat& sample, const DenoiseOptions& options, DenoiseFindings& all);

/// For the images that it was made from a sample of.
FilterPlan plan_for(const Diagnosis& diagnosis);

/// Three channels that behave as colours are one group. Otherwise each channel is.
std::vector<cv::Range> groups_to_denoise(const cv::Mat& sample);

/// Sets what `found` says of mosaics and repeated pixels, and returns whether there is neither.
bool is_plainly_sampled(const cv::Mat& sample, DenoiseFindings& found);

/// For one of those groups.
FilterPlan plan_as_sampled(const cv::Mat& sample, const DenoiseOptions& options,
                           DenoiseFindings& found);

/// `plan_denoise`, for the sample of an image or of a volume, whose first run is `picture`.
/// `plan_group(part, options, found)` plans for one group of channels.
template <class Sample, class Tell, class PlanGroup>
auto plan_each_group(const Sample& sample, const cv::Mat& picture, cv::Size size,
                     const DenoiseOptions& options, const Tell& tell, const PlanGroup& plan_group) {
  require_sigma_and_strength(options.sigma, options.strength);
  if (is_too_small_to_denoise(size)) {
    PeronaMalikSummary used;
    auto plan =
        plan_perona_malik(sample, {.sigma = options.sigma, .strength = options.strength}, used);
    tell(cv::Range(0, picture.channels()),
         DenoiseFindings{{*used.sigma, *used.sigma, *used.sigma}});
    return plan;
  }
  return plan_by_channels(sample, groups_to_denoise(picture),
                          [&](cv::Range channels, const Sample& part) {
                            DenoiseFindings found;
                            found.is_not_colour = picture.channels() == 3 && channels.size() == 1;
                            auto plan = plan_group(part, options, found);
                            tell(channels, found);
                            return plan;
                          });
}

}  // namespace ador::detail
