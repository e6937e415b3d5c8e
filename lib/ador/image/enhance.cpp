#include "ador/image/enhance.hpp"

#include <cmath>

#include "ador/core/require.hpp"
#include "ador/core/tiles.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/tensor_diffusion.hpp"
#include "ador/image/noise.hpp"
#include "ador/image/pyramid.hpp"
#include "ador/image/statistics.hpp"

namespace ador {
namespace {

using TensorKind = detail::TensorDiffusion::Kind;

struct EnhanceDefaults {
  double slope_at_half;  // where g is 1/2
  double time;
  int cycles;
  double regularisation;
  double integration;
};

EnhanceDefaults defaults_for(TensorKind kind, double sigma, double contrast, double strength) {
  if (kind == TensorKind::EdgeEnhancing) {
    return {0.5 * sigma * strength, 3 * sigma * strength / contrast, 4, 0.7, 0.7};
  }
  // A time of 12 carries a ridge about five pixels each way, and its direction is judged over as
  // many.
  return {std::max(0.02 * contrast, 0.1 * sigma), 12 * strength, 4, 1, 4};
}

EnhanceSummary enhance(TensorKind kind, const cv::Mat& image, cv::Mat& result,
                       const EnhanceOptions& options, const Progress& progress) {
  detail::require_field(image);
  detail::require_not_negative("sigma", options.sigma.value_or(0));
  detail::require_between("strength", options.strength, 0, 100);
  const double sigma = options.sigma ? *options.sigma : estimate_noise(image);
  const double contrast = detail::statistics_of(image).deviation;
  const EnhanceDefaults usual =
      defaults_for(kind, sigma, std::max({contrast, sigma, 1e-100}), options.strength);
  const int usual_cycles = std::max(usual.cycles, static_cast<int>(usual.time / 20));
  const EnhanceSummary used{
      options.kappa ? *options.kappa
                    : detail::kappa_for(options.edge, std::max(usual.slope_at_half, 1e-100), 0.5),
      options.cycles.value_or(contrast > 0 && (usual.time > 0 || options.cycle_time) ? usual_cycles
                                                                                     : 0),
      options.cycle_time.value_or(usual.time > 0 ? usual.time / usual_cycles : 0.5),
      options.regularisation.value_or(usual.regularisation),
      options.integration.value_or(usual.integration),
      sigma};
  detail::require_between("the number of cycles", used.cycles, 0, 1e6);
  detail::require_positive("the time of a cycle", used.cycle_time);
  detail::require_between("the time of a cycle", used.cycle_time, 0, 100);
  detail::require_between("regularisation", used.regularisation, 0, 20);
  detail::require_between("integration", used.integration, 0, 20);
  const detail::TensorDiffusion op{
      kind, {options.edge, used.kappa}, used.regularisation, used.integration};
  detail::require_stops_at_edges(op.edge);
  detail::require_between("the edge function's largest value", op.edge.largest(), 0, 10);
  detail::around_holes(image, result, [&](const cv::Mat& whole, cv::Mat& out) {
    detail::diffuse_along_structure(whole, out, op, used.cycle_time, used.cycles, progress);
  });
  return used;
}

}  // namespace

EnhanceSummary enhance_edges(const cv::Mat& image, cv::Mat& result, const EnhanceOptions& options,
                             const Progress& progress) {
  return enhance(TensorKind::EdgeEnhancing, image, result, options, progress);
}

EnhanceSummary enhance_coherence(const cv::Mat& image, cv::Mat& result,
                                 const EnhanceOptions& options, const Progress& progress) {
  return enhance(TensorKind::CoherenceEnhancing, image, result, options, progress);
}

}  // namespace ador
