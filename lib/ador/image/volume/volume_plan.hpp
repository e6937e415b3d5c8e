#pragma once

#include "ador/image/filters/filter_plan.hpp"
#include "ador/image/volume/slice_stream.hpp"

namespace ador::detail {

/// A method whose settings are fixed, as stages to add to a stream. They keep the slices' type.
using VolumePlan = std::function<SliceStream(const SliceStream& volume)>;

/// All that a method looks at to choose its settings.
struct VolumeSample {
  static constexpr int kRun = 4;

  /// Pieces of slices from all over the volume, joined into one picture; then the same pieces of
  /// the next slices, and so on. There are `kRun`, unless the volume has fewer slices with data.
  std::vector<cv::Mat> runs;
  cv::Size size;      ///< of a slice
  cv::Vec3d spacing;  ///< along x, y and z; the finest is 1

  [[nodiscard]] VolumeSample channels(cv::Range range) const;
};

/// It asks for slices in rising order. Refuses a spacing that is not positive.
VolumeSample sample_of_volume(int count, cv::Size size, const cv::Vec3d& spacing,
                              const std::function<cv::Mat(int z)>& slice);

/// Refuses no slices, and slices that differ in size or type.
VolumeSample sample_of_volume(const std::vector<cv::Mat>& slices, const cv::Vec3d& spacing);

/// Runs a plan on slices in memory.
std::vector<cv::Mat> filtered_by(const VolumePlan& plan, const std::vector<cv::Mat>& slices,
                                 const Progress& progress = {});

/// One plan out of a plan for each group of channels.
VolumePlan plan_by_channels(
    const VolumeSample& sample, const std::vector<cv::Range>& groups,
    const std::function<VolumePlan(cv::Range channels, const VolumeSample& sample)>& plan);

/// Runs `plan` on slices whose holes are filled, and puts the holes back.
VolumePlan around_holes(const VolumeSample& sample, const VolumePlan& plan);

/// The plan that gives new slices with the same samples.
SliceStream unchanged(const SliceStream& volume);

/// Filters each slice on its own.
VolumePlan slice_by_slice(const FilterPlan& plan, double cost);

VolumePlan plan_denoise(
    const VolumeSample& sample, const DenoiseOptions& options,
    const std::function<void(cv::Range channels, const DenoiseFindings&)>& tell);
VolumePlan plan_perona_malik(const VolumeSample& sample, const PeronaMalikOptions& options,
                             PeronaMalikSummary& used);
VolumePlan plan_enhancing(const VolumeSample& sample, bool coherence, const EnhanceOptions& options,
                          EnhanceSummary& used);
VolumePlan plan_oscillations(const VolumeSample& sample, const OscillationOptions& options,
                             OscillationSummary& used, Border ends = {});

/// A volume has six neighbours and no regularisation.
inline bool suits_a_volume(const PeronaMalikOptions& options) {
  return options.neighbours == 4 && options.regularisation == 0;
}

/// What Perona-Malik makes of the options that are left unset, in a volume of this spacing.
PeronaMalikSummary settings_for(const cv::Mat& sample, const cv::Vec3d& spacing,
                                const PeronaMalikOptions& options);

}  // namespace ador::detail
