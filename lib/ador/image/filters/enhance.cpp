#include "ador/image/enhance.hpp"

#include <cmath>

#include "ador/core/require.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/metrics/statistics.hpp"
#include "ador/image/noise.hpp"
#include "ador/image/volume/tensor_diffusion_3d.hpp"
#include "ador/image/volume/volume_plan.hpp"

namespace ador {
namespace {

using detail::TensorDiffusion;
using TensorKind = TensorDiffusion::Kind;

constexpr double kMaxLength = 20;
// A longer blur gives each box of a volume a halo that would not fit in memory.
constexpr double kMaxLengthInVolume = 6;

struct EnhanceDefaults {
  double slope_at_half;  // where g is 1/2
  double time;
  int cycles;
  double regularisation;
  double integration;
};

EnhanceDefaults defaults_for(TensorKind kind, double sigma, double contrast, double strength,
                             double along_edges) {
  if (kind == TensorKind::EdgeEnhancing) {
    return {0.5 * sigma * strength, 3 * sigma * strength / contrast / along_edges, 4, 0.7, 0.7};
  }
  // A time of 12 carries a ridge about five pixels each way, and its direction is judged over as
  // many.
  return {std::max(0.02 * contrast, 0.1 * sigma), 12 * strength, 4, 1, 4};
}

TensorDiffusion choose_operator(const cv::Mat& sample, bool coherence,
                                const EnhanceOptions& options, double max_length,
                                double along_edges, EnhanceSummary& used) {
  using namespace detail;
  const TensorKind kind = coherence ? TensorKind::CoherenceEnhancing : TensorKind::EdgeEnhancing;
  require_sigma_and_strength(options.sigma, options.strength);
  const double sigma = options.sigma ? *options.sigma : estimate_noise(sample);
  const double contrast = statistics_of(sample).deviation;
  const EnhanceDefaults usual =
      defaults_for(kind, sigma, std::max({contrast, sigma, 1e-100}), options.strength, along_edges);
  const int usual_cycles = std::max(usual.cycles, static_cast<int>(usual.time / 20));
  used = {
      options.kappa ? *options.kappa
                    : kappa_for(options.edge, std::max(usual.slope_at_half, 1e-100), 0.5),
      options.cycles.value_or(
          (contrast > 0 || sigma > 0) && (usual.time > 0 || options.cycle_time) ? usual_cycles : 0),
      options.cycle_time.value_or(usual.time > 0 ? usual.time / usual_cycles : 0.5),
      options.regularisation.value_or(usual.regularisation),
      options.integration.value_or(usual.integration),
      sigma};
  require_between("the number of cycles", used.cycles, 0, 1e6);
  require_positive("the time of a cycle", used.cycle_time);
  require_between("the time of a cycle", used.cycle_time, 0, 100);
  require_between("regularisation", used.regularisation, 0, max_length);
  require_between("integration", used.integration, 0, max_length);
  TensorDiffusion op{kind, {options.edge, used.kappa}, used.regularisation, used.integration};
  require_stops_at_edges(op.edge);
  require_between("the edge function's largest value", op.edge.largest(), 0, 10);
  return op;
}

EnhanceSummary enhance_3d(bool coherence, const std::vector<cv::Mat>& slices,
                          std::vector<cv::Mat>& result, const cv::Vec3d& spacing,
                          const EnhanceOptions& options, const Progress& progress) {
  EnhanceSummary used;
  const detail::VolumeSample sample = detail::sample_of_volume(slices, spacing);
  result = filtered_by(plan_enhancing(sample, coherence, options, used), slices, progress);
  return used;
}

EnhanceSummary enhance(bool coherence, const cv::Mat& image, cv::OutputArray result,
                       const EnhanceOptions& options, const Progress& progress) {
  EnhanceSummary used;
  detail::plan_enhancing(detail::sample_of(image), coherence, options, used)
      .apply_into(image, result, progress);
  return used;
}

}  // namespace

detail::FilterPlan detail::plan_enhancing(const cv::Mat& sample, bool coherence,
                                          const EnhanceOptions& options, EnhanceSummary& used) {
  const TensorDiffusion op = choose_operator(sample, coherence, options, kMaxLength, 1, used);
  return {1.0 * used.cycles * cycle_reach(op, used.cycle_time),
          [op, used](const cv::Mat& image, cv::Mat& result, const Progress& progress) {
            around_holes(image, result, [&](const cv::Mat& whole, cv::Mat& out) {
              diffuse_along_structure(whole, out, op, used.cycle_time, used.cycles, progress);
            });
          }};
}

detail::VolumePlan detail::plan_enhancing(const VolumeSample& sample, bool coherence,
                                          const EnhanceOptions& options, EnhanceSummary& used) {
  // A surface has two directions to diffuse in, unless one of them is coarse.
  const auto fineness = cv::Vec3d::all(1).div(sample.spacing);
  const double along_edges = sample.runs.size() > 1 ? std::max(1.0, fineness.dot(fineness) - 1) : 1;
  const TensorDiffusion op =
      choose_operator(sample.runs[0], coherence, options, kMaxLengthInVolume, along_edges, used);
  if (used.cycles == 0) {
    return unchanged;
  }
  return around_holes(sample, [op, used, type = sample.runs[0].type(),
                               spacing = sample.spacing](const SliceStream& volume) {
    return diffuse_along_structure(volume, type, op, spacing, used.cycle_time, used.cycles);
  });
}

EnhanceSummary enhance_edges(const cv::Mat& image, cv::OutputArray result,
                             const EnhanceOptions& options, const Progress& progress) {
  return enhance(false, image, result, options, progress);
}

EnhanceSummary enhance_coherence(const cv::Mat& image, cv::OutputArray result,
                                 const EnhanceOptions& options, const Progress& progress) {
  return enhance(true, image, result, options, progress);
}

EnhanceSummary enhance_edges_3d(const std::vector<cv::Mat>& slices, std::vector<cv::Mat>& result,
                                const cv::Vec3d& spacing, const EnhanceOptions& options,
                                const Progress& progress) {
  return enhance_3d(false, slices, result, spacing, options, progress);
}

EnhanceSummary enhance_coherence_3d(const std::vector<cv::Mat>& slices,
                                    std::vector<cv::Mat>& result, const cv::Vec3d& spacing,
                                    const EnhanceOptions& options, const Progress& progress) {
  return enhance_3d(true, slices, result, spacing, options, progress);
}

}  // namespace ador
