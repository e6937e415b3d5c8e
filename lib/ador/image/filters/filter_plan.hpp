#pragma once

#include <array>
#include <functional>
#include <vector>

#include "ador/diffusion/diffusion.hpp"
#include "ador/image/denoise.hpp"
#include "ador/image/enhance.hpp"
#include "ador/image/oscillations.hpp"
#include "ador/image/perona_malik.hpp"

namespace ador::detail {

/// A method whose settings are fixed. On a band of an image, it gives the same pixels as on the
/// whole, beyond `margin` rows from a cut, if the band starts at a multiple of `alignment`.
struct FilterPlan {
  double margin = 0;
  std::function<void(const cv::Mat& image, cv::Mat& result, const Progress& progress)> apply;
  int alignment = 32;

  void apply_into(const cv::Mat& image, cv::OutputArray result, const Progress& progress) const;
};

/// The pieces where the ranges of rows and of columns cross, joined into one picture.
cv::Mat joined_pieces(const cv::Mat& image, std::vector<cv::Range> (*ranges_along)(int length));

/// All that a method looks at to choose its settings: an image of up to 1024 pixels a side itself,
/// and of a larger one, pieces from all over it, joined.
cv::Mat sample_of(const cv::Mat& image);

/// Where those pieces lie along an axis, in rising order.
std::vector<cv::Range> sampled_ranges(int length);

/// One plan out of a plan for each group of channels.
FilterPlan plan_by_channels(
    const cv::Mat& sample, const std::vector<cv::Range>& groups,
    const std::function<FilterPlan(cv::Range channels, const cv::Mat& sample)>& plan);

/// The plan for an image that wraps around along x, y or both. Along y it must be given whole.
FilterPlan wrapped_around(const FilterPlan& plan, std::array<bool, 2> is_periodic);

/// Refuses values that no method takes.
void require_sigma_and_strength(std::optional<double> sigma, double strength);

/// Whether the default method gives way to Perona-Malik.
bool is_too_small_to_denoise(cv::Size size);

/// What the default method found in a group of channels, and did about it.
struct DenoiseFindings : DenoiseSummary {
  double impulses = 0;       ///< the share of the samples that were replaced by their neighbours
  double restraint = 1;      ///< the factor on the strength, below 1 where it would have done harm
  double rounding_loss = 0;  ///< the share of the total that plain rounding would have changed
  bool is_sparse = false;
  bool is_mosaic = false;
  bool is_not_colour = false;
  bool is_rician = false;
  bool is_by_slices = false;  ///< whether a volume got no steps across its slices
  cv::Size repeats{1, 1};

  /// Covers more channels, or planes, too.
  void add(const DenoiseFindings& other);
};

/// `tell` gets what was found in each group of channels that is filtered together.
FilterPlan plan_denoise(
    const cv::Mat& sample, const DenoiseOptions& options,
    const std::function<void(cv::Range channels, const DenoiseFindings&)>& tell);
FilterPlan plan_perona_malik(const cv::Mat& sample, const PeronaMalikOptions& options,
                             PeronaMalikSummary& used);
FilterPlan plan_enhancing(const cv::Mat& sample, bool coherence, const EnhanceOptions& options,
                          EnhanceSummary& used);
FilterPlan plan_oscillations(const cv::Mat& sample, const OscillationOptions& options,
                             OscillationSummary& used);

/// What Perona-Malik makes of the options that are left unset, and the operator it then runs.
PeronaMalikSummary settings_for(const cv::Mat& image, const PeronaMalikOptions& options);
Diffusion operator_for(const PeronaMalikOptions& options, EdgeFunction edge);

}  // namespace ador::detail
