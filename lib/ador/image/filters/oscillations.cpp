#include "ador/image/oscillations.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/kernel.hpp"
#include "ador/diffusion/oscillation_kernel.hpp"
#include "ador/image/filters/filter_plan.hpp"
#include "ador/image/filters/volume.hpp"
#include "ador/image/metrics/statistics.hpp"

namespace ador::detail {
namespace {

constexpr double kUsualSteps = 4;
constexpr double kHalfStoppedAt = 1.0 / 30;  // of the range; Gibbs's overshoot is 0.09
// The paper's operator diffuses the largest jump for this time, as averaging over a pixel does.
constexpr double kPaperTime = 1.0 / 24;

// Jumps stay within the range, so beyond it `g` may as well be level. Then it has a stable step.
EdgeFunction levelled_off(const EdgeFunction& edge, double range) {
  const auto g = [edge, range](double s, double /*kappa*/) { return edge(std::min(s, range)); };
  return {EdgeFormula{edge.name(), g}, edge.kappa()};
}

// The filter with all its settings fixed.
class OscillationFilter {
 public:
  /// `span` gives the range of the samples, which only the paper's operator needs.
  OscillationFilter(const OscillationOptions& options, const std::function<double()>& span)
      : is_limited_(is_edge_stopping(options.edge)) {
    require_between("strength", options.strength, 0, 100);
    require_between("iterations", options.iterations.value_or(0), 0, 1e6);
    double usual_step = 1;
    double step_limit = 1;
    if (is_limited_) {
      edge_ = {options.edge, options.kappa.value_or(kappa_for(options.edge, kHalfStoppedAt, 0.5))};
    } else {
      const double range = std::clamp(span(), 1e-140, 1e140);
      edge_ = levelled_off({options.edge, options.kappa.value_or(kHalfStoppedAt * range)}, range);
      step_limit = edge_.largest() > 0 ? stable_step({.edge = edge_}) : 1;
      usual_step = kPaperTime / kUsualSteps * step_limit / stable_step({});
    }
    const double steps = kUsualSteps * options.strength;
    used = {edge_.kappa(), options.iterations.value_or(static_cast<int>(std::ceil(steps))),
            options.step.value_or(usual_step * (steps > 0 ? steps / std::ceil(steps) : 1))};
    require_stable(used.step, step_limit);
  }

  [[nodiscard]] double reach() const { return used.iterations * (is_limited_ ? 4.0 : 1.0); }

  void apply(const cv::Mat& field, cv::Mat& result, int depth, const Borders& borders,
             bool acts_along_x, const Progress& progress) const {
    if (!is_limited_) {
      // An axis whose cells are endless carries no flux.
      const Diffusion op{
          .edge = edge_, .spacing = {acts_along_x ? 1 : 1e15, 1}, .borders = borders};
      field.convertTo(result, work_depth_for(field.depth(), used.kappa));
      diffuse(result, result, op, used.step, used.iterations, progress);
      result.convertTo(result, depth);
      return;
    }
    const OscillationKernel kernel(edge_, borders,
                                   {acts_along_x && field.cols > 1, field.rows > 1});
    const auto make_step = [&] {
      return [own = kernel, step = used.step](Tile& tile, int /*index*/) mutable {
        own.advance(tile, step);
      };
    };
    run_tiles(field, result, {make_step, kernel.halo(), used.iterations, borders, CV_64F, depth},
              progress);
  }

  OscillationSummary used;

 private:
  bool is_limited_;
  EdgeFunction edge_;
};

double span_of(const std::vector<cv::Mat>& parts) {
  double lowest = INFINITY;
  double highest = -lowest;
  for (const cv::Mat& part : parts) {
    const SampleStatistics statistics = statistics_of(part);
    lowest = std::min(lowest, statistics.lowest);
    highest = std::max(highest, statistics.highest);
  }
  return highest - lowest;
}

}  // namespace

FilterPlan plan_oscillations(const cv::Mat& sample, const OscillationOptions& options,
                             OscillationSummary& used) {
  require_field(sample);
  const OscillationFilter filter(options, [&] { return span_of({sample}); });
  used = filter.used;
  return {filter.reach(), [filter, borders = options.borders](const cv::Mat& image, cv::Mat& result,
                                                              const Progress& progress) {
            filter.apply(image, result, image.depth(), borders, true, progress);
          }};
}

}  // namespace ador::detail

namespace ador {

OscillationSummary reduce_oscillations(const cv::Mat& field, cv::OutputArray result,
                                       const OscillationOptions& options,
                                       const Progress& progress) {
  OscillationSummary used;
  detail::plan_oscillations(detail::sample_of(field), options, used)
      .apply_into(field, result, progress);
  return used;
}

OscillationSummary reduce_oscillations_3d(const std::vector<cv::Mat>& slices,
                                          std::vector<cv::Mat>& result,
                                          const OscillationOptions& options, Border ends,
                                          const Progress& progress) {
  detail::require_volume(slices);
  const detail::OscillationFilter filter(options, [&] { return detail::span_of(slices); });
  const auto count = static_cast<int>(slices.size());
  const cv::Mat first = slices[0];
  // With a slice in each row, the 2-D filter's y is the volume's z.
  cv::Mat stack(count, first.size().area(),
                CV_MAKETYPE(detail::work_depth_for(first.depth()), first.channels()));
  for (int z = 0; z < count; ++z) {
    cv::Mat slice;
    filter.apply(slices[z], slice, stack.depth(), options.borders, true,
                 detail::piece_of(detail::piece_of(progress, 0, 2), z, count));
    slice.reshape(0, 1).copyTo(stack.row(z));
  }
  cv::Mat filtered;
  filter.apply(stack, filtered, first.depth(), {.first_row = ends, .last_row = ends}, false,
               detail::piece_of(progress, 1, 2));
  result.resize(count);
  for (int z = 0; z < count; ++z) {
    result[z] = filtered.row(z).reshape(0, first.rows);
  }
  return filter.used;
}

}  // namespace ador
