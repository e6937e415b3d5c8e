#include "ador/image/perona_malik.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/diffusion/diffusion.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/kernel.hpp"
#include "ador/diffusion/taps.hpp"
#include "ador/image/metrics/statistics.hpp"
#include "ador/image/noise.hpp"
#include "ador/image/volume/volume_plan.hpp"
#include "ador/image/volume/wavefront.hpp"

namespace ador {
namespace {

// The defaults know an edge function only by its values, so they serve a user's formula too.
// docs/methods.md explains the rule.
constexpr double kConductanceAtNoiseTail = 0.1;
constexpr double kNoiseTail = 1.1;
constexpr double kSmoothingTime = 0.68;
constexpr double kSmoothingExponent = 0.75;

constexpr double kShareOfStableStep = 0.8;
constexpr int kMaxIterations = 1'000'000;
constexpr int kMaxDefaultIterations = 500;

// The root mean square jump between neighbours that white noise of sigma 1 leaves in the edge
// measure.
double jump_per_sigma(double regularisation) {
  const detail::Taps blur = detail::gaussian_taps(regularisation);
  double along = 0;
  double across = 0;
  double previous = 0;
  for (int k = blur.reach(); k >= 0; --k) {
    const double weight = blur.weights[k];
    along += 2 * (weight - previous) * (weight - previous);
    across += (k == 0 ? 1 : 2) * weight * weight;
    previous = weight;
  }
  return std::sqrt(along * across);
}

double default_kappa(const EdgeShape& shape, double noise_jump, int channels) {
  // Averaging over channels narrows the spread of the jumps.
  return detail::kappa_for(shape, noise_jump * (1 + kNoiseTail / std::sqrt(channels)),
                           kConductanceAtNoiseTail);
}

// How fast `edge` removes noise, relative to linear diffusion: the mean of g over the jumps, which
// follow a chi distribution, weighted by their energy.
double efficiency(const EdgeFunction& edge, double noise_jump, int channels) {
  double weighted = 0;
  double total = 0;
  for (int i = 1; i <= 120; ++i) {
    const double t = i / 20.0;
    const double energy = t * std::exp(channels * (std::log(t) + (1 - t * t) / 2));
    weighted += energy * edge(t * noise_jump);
    total += energy;
  }
  return weighted / total;
}

// `image` is a sample of the input. The neighbours' weights add up to `reach` times those of four.
PeronaMalikSummary choose_settings(const cv::Mat& image, const PeronaMalikOptions& options,
                                   double reach,
                                   const std::function<double(const EdgeFunction&)>& step_limit) {
  detail::require_field(image);
  detail::require_sigma_and_strength(options.sigma, options.strength);
  detail::require_between("iterations", options.iterations.value_or(0), 0, kMaxIterations);
  detail::require_between("regularisation", options.regularisation, 0, 20);

  PeronaMalikSummary used{.sigma = options.sigma};
  if (!used.sigma && !(options.kappa && options.iterations)) {
    used.sigma = estimate_noise(image);
  }
  const double sigma = used.sigma.value_or(0) * options.strength;
  // With no noise to go by, the least kappa leaves the image as it is.
  const double noise_jump = std::max(sigma * jump_per_sigma(options.regularisation), 1e-100);
  used.kappa =
      options.kappa ? *options.kappa : default_kappa(options.edge, noise_jump, image.channels());
  const EdgeFunction edge(options.edge, used.kappa);
  detail::require_stops_at_edges(edge);
  used.step = options.step.value_or(kShareOfStableStep * step_limit(edge));
  detail::require_stable(used.step, step_limit(edge));
  used.iterations = options.iterations.value_or(0);
  if (!options.iterations && sigma > 0) {
    const double contrast = std::max(sigma, detail::statistics_of(image).deviation);
    const double time = kSmoothingTime * std::pow(sigma / contrast, kSmoothingExponent);
    const double steps =
        time / (reach * efficiency(edge, noise_jump, image.channels()) * used.step);
    used.iterations =
        static_cast<int>(std::clamp<double>(std::round(steps), 1, kMaxDefaultIterations));
  }
  return used;
}

}  // namespace

Diffusion detail::operator_for(const PeronaMalikOptions& options, EdgeFunction edge) {
  return {.edge = std::move(edge),
          .neighbours = options.neighbours,
          .regularisation = options.regularisation};
}

PeronaMalikSummary detail::settings_for(const cv::Mat& image, const PeronaMalikOptions& options) {
  return choose_settings(image, options, options.neighbours / 4.0, [&](const EdgeFunction& edge) {
    return stable_step(operator_for(options, edge));
  });
}

detail::FilterPlan detail::plan_perona_malik(const cv::Mat& sample,
                                             const PeronaMalikOptions& options,
                                             PeronaMalikSummary& used) {
  used = settings_for(sample, options);
  const Diffusion op = operator_for(options, {options.edge, used.kappa});
  return {1.0 * used.iterations * DiffusionKernel(op, false).halo().height,
          [op, used](const cv::Mat& image, cv::Mat& result, const Progress& progress) {
            diffuse(image, result, op, used.step, used.iterations, progress);
          }};
}

PeronaMalikSummary detail::settings_for(const cv::Mat& sample, const cv::Vec3d& spacing,
                                        const PeronaMalikOptions& options) {
  require(suits_a_volume(options),
          "a volume has six neighbours and no regularisation; leave those settings out");
  // A third axis keeps edges better for the same smoothing, so the time is that of a plane.
  return choose_settings(sample, options, 1, [&](const EdgeFunction& edge) {
    return stable_volume_step(edge, spacing);
  });
}

detail::VolumePlan detail::plan_perona_malik(const VolumeSample& sample,
                                             const PeronaMalikOptions& options,
                                             PeronaMalikSummary& used) {
  used = settings_for(sample.runs[0], sample.spacing, options);
  return [type = sample.runs[0].type(), edge = EdgeFunction(options.edge, used.kappa),
          spacing = sample.spacing, used](const SliceStream& volume) {
    return diffuse_volume(volume, type, edge, spacing, used.step, used.iterations);
  };
}

PeronaMalikSummary perona_malik(const cv::Mat& image, cv::OutputArray result,
                                const PeronaMalikOptions& options, const Progress& progress) {
  PeronaMalikSummary used;
  detail::plan_perona_malik(detail::sample_of(image), options, used)
      .apply_into(image, result, progress);
  return used;
}

PeronaMalikSummary perona_malik_3d(
    const std::vector<cv::Mat>& slices, std::vector<cv::Mat>& result,
    // NOLINTNEXTLINE(performance-unnecessary-value-param): the released signature.
    cv::Vec3d spacing, const PeronaMalikOptions& options, const Progress& progress) {
  PeronaMalikSummary used;
  const detail::VolumeSample sample = detail::sample_of_volume(slices, spacing);
  result = filtered_by(plan_perona_malik(sample, options, used), slices, progress);
  return used;
}

}  // namespace ador
