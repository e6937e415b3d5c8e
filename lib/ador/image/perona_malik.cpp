#include "ador/image/perona_malik.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/diffusion/diffusion.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/taps.hpp"
#include "ador/image/noise.hpp"
#include "ador/image/statistics.hpp"

namespace ador {
namespace {

// The defaults know an edge function only by its values, so they serve a user's formula too.
// docs/denoising.md explains the rule; its constants were chosen on training images.
constexpr double kConductanceAtNoiseTail = 0.1;
constexpr double kNoiseTail = 1.1;
constexpr double kSmoothingTime = 0.68;
constexpr double kSmoothingExponent = 0.75;

constexpr double kShareOfStableStep = 0.8;
constexpr int kMostIterations = 1'000'000;
constexpr int kMostDefaultIterations = 500;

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
  // A formula need not be a function of s/kappa alone, so it is probed at the noise's own scale.
  const EdgeFunction probe(shape, noise_jump);
  const std::optional<double> stop = detail::falls_to(probe, kConductanceAtNoiseTail);
  // Averaging over channels narrows the spread of the jumps.
  const double tail = noise_jump * (1 + kNoiseTail / std::sqrt(channels));
  return stop ? noise_jump * tail / *stop : noise_jump;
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

int default_iterations(const cv::Mat& image, const Diffusion& op, double sigma, double step) {
  const double contrast = detail::statistics_of(image).deviation;
  if (sigma == 0 || contrast == 0) {
    return 0;
  }
  const double time = kSmoothingTime * std::pow(sigma / contrast, kSmoothingExponent);
  const double speed =
      (op.neighbours == 8 ? 2 : 1) *
      efficiency(op.edge, sigma * jump_per_sigma(op.regularisation), image.channels());
  return static_cast<int>(
      std::clamp<double>(std::round(time / (speed * step)), 1, kMostDefaultIterations));
}

}  // namespace

PeronaMalikSummary perona_malik(const cv::Mat& image, cv::Mat& result,
                                const PeronaMalikOptions& options, const Progress& progress) {
  detail::require_field(image);
  detail::require_not_negative("sigma", options.sigma.value_or(0));
  detail::require_not_negative("strength", options.strength);
  detail::require_between("iterations", options.iterations.value_or(0), 0, kMostIterations);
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

  const Diffusion op{.edge = {options.edge, used.kappa},
                     .neighbours = options.neighbours,
                     .regularisation = options.regularisation};
  detail::require(op.edge(0) > 0 && op.edge.largest() < 1e6 * op.edge(0), "the edge function ",
                  op.edge.name(),
                  " does not stop at edges; use one that is largest near s = 0, such as lorentz");
  used.step = options.step.value_or(kShareOfStableStep * stable_step(op));
  detail::require_positive("step", used.step);
  used.iterations =
      options.iterations ? *options.iterations : default_iterations(image, op, sigma, used.step);
  diffuse(image, result, op, used.step, used.iterations, progress);
  return used;
}

}  // namespace ador
