// The default method on a volume: the 2-D network on each slice, and then steps across the slices.
#include <cmath>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>
#include <utility>

#include "ador/image/filters/pyramid.hpp"
#include "ador/image/learned/across_slices.hpp"
#include "ador/image/learned/diagnosis.hpp"
#include "ador/image/learned/subtraction.hpp"
#include "ador/image/noise/noise_map.hpp"
#include "ador/image/noise/volume/rician.hpp"
#include "ador/image/noise/volume/slice_correlation.hpp"
#include "ador/image/volume/volume_plan.hpp"

namespace ador::detail {
namespace {

constexpr double kImpulsesCost = 10;
constexpr double kNetworkCost = 300;
constexpr double kSubtractionCost = 10;

class VolumeDenoiser {
 public:
  VolumeDenoiser(const Diagnosis& diagnosis, std::vector<CubeNoise> cubes,
                 std::optional<double> rician_sigma)
      : impulses_(diagnosis.impulses),
        treatment_(diagnosis.treatment),
        cubes_(std::move(cubes)),
        rician_sigma_(rician_sigma) {}

  [[nodiscard]] const std::vector<CubeNoise>& cubes() const { return cubes_; }

  [[nodiscard]] const Impulses& impulses() const { return impulses_; }

  // As `step_across_slices` takes it.
  [[nodiscard]] cv::Mat first_estimate(const cv::Mat& cleaned, cv::Mat1f& map,
                                       const Progress& progress) const {
    map = treatment_.noise.map(cleaned);
    cv::Mat data;
    stabilise(treatment_.noise.stabilisers, cleaned, data);
    if (data.channels() > 1) {
      cv::transform(data, data, opponent_colours(data.channels()));
    }
    std::vector<cv::Mat> parts{data, noise_found_in(cleaned, treatment_, map, progress)};
    cv::subtract(data, parts[1], parts[1]);
    if (!map.empty()) {
      cv::Mat gain;
      cv::resize(map, gain, map.size() * NoiseMapper::kCell);
      parts.push_back(gain({{}, cleaned.size()}));
    }
    cv::Mat joined;
    cv::merge(parts, joined);
    return joined;
  }

  [[nodiscard]] cv::Mat result(const cv::Mat& cleaned, const cv::Mat& found,
                               const cv::Mat1f& map) const {
    const int depth = rician_sigma_ ? work_depth_for(cleaned.depth()) : cleaned.depth();
    cv::Mat means = without_noise(cleaned, found, treatment_, map, depth);
    if (rician_sigma_) {
      undo_rician_bias(*rician_sigma_ * std::min(1.0, treatment_.strength), means);
      means.convertTo(means, cleaned.depth());
    }
    return means;
  }

 private:
  Impulses impulses_;
  Treatment treatment_;
  std::vector<CubeNoise> cubes_;
  std::optional<double> rician_sigma_;
};

VolumePlan stages_of(const std::shared_ptr<const VolumeDenoiser>& denoiser) {
  return [denoiser](const SliceStream& volume) {
    const auto cleaned = std::make_shared<Slices>();
    const auto maps = std::make_shared<std::vector<cv::Mat1f>>(volume.count);
    const auto clean = [=](int /*z*/, const cv::Mat& slice, const Progress&) {
      return denoiser->impulses().removed_from(slice);
    };
    const auto within = [=](int z, const cv::Mat& slice, const Progress& progress) {
      return denoiser->first_estimate(slice, (*maps)[z], progress);
    };
    const auto subtract = [=](int z, const cv::Mat& found, const Progress&) {
      return denoiser->result(std::exchange((*cleaned)[z], {})->whole(), found,
                              std::exchange((*maps)[z], cv::Mat1f()));
    };
    const SliceStream estimates = each_slice(
        remembered(each_slice(volume, kImpulsesCost, clean), cleaned), kNetworkCost, within);
    return each_slice(step_across_slices(estimates, denoiser->cubes()), kSubtractionCost, subtract);
  };
}

std::vector<CubeNoise> cube_noise(const VolumeSample& sample, const Diagnosis& diagnosis,
                                  bool is_white) {
  const Treatment& treatment = diagnosis.treatment;
  std::vector<cv::Mat> runs;
  for (size_t i = 0; !is_white && i < sample.runs.size(); ++i) {
    stabilise(treatment.noise.stabilisers,
              diagnosis.impulses.removed_from(without_holes(sample.runs[i])), runs.emplace_back());
  }
  // The network was trained on spacings up to this ratio.
  constexpr double kMaxRatio = 8;
  const double ratio = sample.spacing[2] / std::sqrt(sample.spacing[0] * sample.spacing[1]);
  std::vector<CubeNoise> noise(treatment.noise.channels.size(),
                               {.bands = noise_across_slices(runs),
                                .spacing = std::clamp(ratio, 1 / std::sqrt(kMaxRatio), kMaxRatio)});
  for (size_t c = 0; c < noise.size(); ++c) {
    std::ranges::transform(treatment.noise.spectra[0][c], noise[c].rings.begin(),
                           [&](float ring) { return ring * treatment.strength; });
  }
  return noise;
}

VolumePlan plan_group(const VolumeSample& sample, const DenoiseOptions& options,
                      DenoiseFindings& found) {
  const cv::Mat& picture = sample.runs[0];
  found.is_by_slices = sample.runs.size() > 1 && !is_plainly_sampled(picture, found);
  if (sample.runs.size() == 1 || found.is_by_slices) {
    return slice_by_slice(plan_as_sampled(picture, options, found), kNetworkCost);
  }
  const Diagnosis diagnosis = diagnose(picture, options, found);
  if (!diagnosis.has_noise() || options.strength == 0) {
    return slice_by_slice(plan_for(diagnosis), kImpulsesCost);
  }
  const std::optional<double> rician = rician_sigma(diagnosis.cleaned, diagnosis.treatment.noise);
  found.is_rician = rician.has_value();
  return around_holes(
      sample, stages_of(std::make_shared<const VolumeDenoiser>(
                  diagnosis, cube_noise(sample, diagnosis, options.sigma.has_value()), rician)));
}

}  // namespace

VolumePlan plan_denoise(
    const VolumeSample& sample, const DenoiseOptions& options,
    const std::function<void(cv::Range channels, const DenoiseFindings&)>& tell) {
  return plan_each_group(sample, sample.runs[0], sample.size, options, tell, plan_group);
}

}  // namespace ador::detail

ador::DenoiseSummary ador::denoise_3d(const std::vector<cv::Mat>& slices,
                                      std::vector<cv::Mat>& result, const cv::Vec3d& spacing,
                                      const DenoiseOptions& options, const Progress& progress) {
  detail::DenoiseFindings all;
  const auto add = [&](cv::Range /*channels*/, const auto& found) { all.add(found); };
  const detail::VolumeSample sample = detail::sample_of_volume(slices, spacing);
  result = filtered_by(plan_denoise(sample, options, add), slices, progress);
  return static_cast<const DenoiseSummary&>(all);
}
