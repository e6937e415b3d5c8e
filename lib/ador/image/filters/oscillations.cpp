#include "ador/image/oscillations.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "ador/core/require.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/kernel.hpp"
#include "ador/diffusion/oscillation_kernel.hpp"
#include "ador/image/metrics/statistics.hpp"
#include "ador/image/volume/boxes.hpp"
#include "ador/image/volume/volume_plan.hpp"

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
  OscillationFilter(const OscillationOptions& options, const cv::Mat& sample)
      : is_limited_(is_edge_stopping(options.edge)) {
    require_sigma_and_strength({}, options.strength);
    require_between("iterations", options.iterations.value_or(0), 0, 1e6);
    double usual_step = 1;
    double step_limit = 1;
    if (is_limited_) {
      edge_ = {options.edge, options.kappa.value_or(kappa_for(options.edge, kHalfStoppedAt, 0.5))};
    } else {
      const SampleStatistics statistics = statistics_of(sample);
      const double range = std::clamp(statistics.highest - statistics.lowest, 1e-140, 1e140);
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

// With a slice in each row, the 2-D filter's y is the volume's z.
void filter_across(const OscillationFilter& filter, Border ends, int reach, const Box& box,
                   const Slices& from, const Slices& to) {
  const cv::Range read = cv::Range(box.slices().start - reach, box.slices().end + reach) &
                         cv::Range(0, static_cast<int>(from.size()));
  const cv::Mat stack(read.size(), box.area().area(), from[read.start]->type);
  for (int z = read.start; z < read.end; ++z) {
    from[z]->read(box.area()).copyTo(stack.row(z - read.start).reshape(0, box.area().height));
  }
  cv::Mat filtered;
  filter.apply(stack, filtered, CV_MAT_DEPTH(to[box.slices().start]->type),
               {.first_row = ends, .last_row = ends}, false, {});
  for (int z = box.slices().start; z < box.slices().end; ++z) {
    to[z]->write(box.area().tl(), filtered.row(z - read.start).reshape(0, box.area().height));
  }
}

}  // namespace

FilterPlan plan_oscillations(const cv::Mat& sample, const OscillationOptions& options,
                             OscillationSummary& used) {
  require_field(sample);
  const OscillationFilter filter(options, sample);
  used = filter.used;
  return {filter.reach(), [filter, borders = options.borders](const cv::Mat& image, cv::Mat& result,
                                                              const Progress& progress) {
            filter.apply(image, result, image.depth(), borders, true, progress);
          }};
}

VolumePlan plan_oscillations(const VolumeSample& sample, const OscillationOptions& options,
                             OscillationSummary& used, Border ends) {
  constexpr double kCost = 30;
  cv::Mat all;
  cv::vconcat(sample.runs, all);
  const OscillationFilter filter(options, all);
  used = filter.used;
  return [filter, ends, borders = options.borders,
          type = sample.runs[0].type()](const SliceStream& volume) {
    const auto within = [filter, borders](int /*z*/, const cv::Mat& slice,
                                          const Progress& progress) {
      cv::Mat result;
      filter.apply(slice, result, work_depth_for(slice.depth()), borders, true, progress);
      return result;
    };
    const bool wraps = ends.kind == Border::Kind::Periodic;
    const int reach =
        wraps ? volume.count : std::min(volume.count, static_cast<int>(filter.reach()));
    const auto across = [=](const Box& box, const Slices& from, const Slices& to) {
      filter_across(filter, ends, reach, box, from, to);
    };
    return each_box(each_slice(volume, kCost, within),
                    {across, {1024, 8, volume.count}, reach, type, kCost});
  };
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
  OscillationSummary used;
  const detail::VolumeSample sample = detail::sample_of_volume(slices, {1, 1, 1});
  result = filtered_by(plan_oscillations(sample, options, used, ends), slices, progress);
  return used;
}

}  // namespace ador
