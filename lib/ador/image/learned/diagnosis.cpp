#include "ador/image/learned/diagnosis.hpp"

#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/filters/sampling.hpp"
#include "ador/image/learned/trial.hpp"
#include "ador/image/metrics/statistics.hpp"

namespace ador::detail {
namespace {

constexpr double kManyImpulses = 1e-3;  // a share that would mislead the noise model
constexpr double kHarmlessRounding = 0.01;

// Leaves `whole`, the sample with its holes filled, without impulses.
NoiseModel model_beside_impulses(const cv::Mat& sample, cv::Mat& whole, Impulses& impulses,
                                 double& share) {
  const auto model = [&](const cv::Mat& cleaned) {
    if (!has_holes(sample)) {
      return model_noise(cleaned);
    }
    const cv::Mat with_holes = cleaned.clone();
    with_holes.reshape(1).setTo(NAN, ~finite_mask(sample));
    return model_noise(with_holes);
  };
  impulses.find_salt_and_pepper(whole);
  cv::Mat cleaned = impulses.removed_from(whole, &share);
  NoiseModel noise = model(cleaned);
  for (int round = 0; round < 2 && noise.sigma > 0; ++round) {
    const double before = share;
    impulses.find_hot_pixels(whole, noise);
    cleaned = impulses.removed_from(whole, &share);
    if (share < before + kManyImpulses) {
      break;
    }
    noise = model(cleaned);
  }
  whole = cleaned;
  return noise;
}

}  // namespace

Diagnosis diagnose(const cv::Mat& sample, const DenoiseOptions& options, DenoiseFindings& all) {
  DenoiseFindings found;
  Impulses impulses;
  cv::Mat whole = without_holes(sample);
  const NoiseModel noise = options.sigma
                               ? model_noise(sample, options.sigma)
                               : model_beside_impulses(sample, whole, impulses, found.impulses);
  Treatment treatment{noise, options.strength};
  if (noise.sigma > 0) {
    const Trial trial = try_on_pieces(whole, noise);
    found = {
        {noise.sigma, noise.least_sigma, noise.most_sigma, noise.is_correlated, noise.is_clipped()},
        found.impulses,
        options.sigma ? 1 : trial.restraint,
        trial.rounding_loss > kHarmlessRounding ? trial.rounding_loss : 0,
        is_sparse(whole)};
    treatment.strength *= found.restraint;
    treatment.dithers = found.rounding_loss > 0;
  }
  all.add(found);
  return {impulses, treatment, found.impulses > 0, whole};
}

std::vector<cv::Range> groups_to_denoise(const cv::Mat& sample) {
  const int together = sample.channels() == 3 && behaves_as_colour(without_holes(sample)) ? 3 : 1;
  std::vector<cv::Range> groups;
  for (int c = 0; c < sample.channels(); c += together) {
    groups.emplace_back(c, c + together);
  }
  return groups;
}

bool is_plainly_sampled(const cv::Mat& sample, DenoiseFindings& found) {
  const cv::Mat whole = without_holes(sample);
  found.repeats = repeats_in(whole);
  found.is_mosaic = found.repeats.area() == 1 && is_mosaic(whole);
  return found.repeats.area() == 1 && !found.is_mosaic;
}

void DenoiseFindings::add(const DenoiseFindings& other) {
  if (other.sigma > 0) {
    least_sigma = sigma > 0 ? std::min(least_sigma, other.least_sigma) : other.least_sigma;
  }
  sigma = std::max(sigma, other.sigma);
  most_sigma = std::max(most_sigma, other.most_sigma);
  correlated |= other.correlated;
  clipped |= other.clipped;
  impulses = std::max(impulses, other.impulses);
  restraint = std::min(restraint, other.restraint);
  rounding_loss = std::max(rounding_loss, other.rounding_loss);
  is_sparse |= other.is_sparse;
}

}  // namespace ador::detail
