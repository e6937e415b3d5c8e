#include "ador/image/filters/filter_plan.hpp"

#include <cmath>
#include <numeric>
#include <opencv2/core.hpp>

#include "ador/core/channels.hpp"
#include "ador/core/output.hpp"
#include "ador/core/reporting.hpp"
#include "ador/core/require.hpp"

namespace ador::detail {

void FilterPlan::apply_into(const cv::Mat& image, cv::OutputArray result,
                            const Progress& progress) const {
  compute_into(image, result, image.depth(),
               [&](const cv::Mat& input, cv::Mat& output) { apply(input, output, progress); });
}

FilterPlan plan_by_channels(const cv::Mat& sample, const std::vector<cv::Range>& groups,
                            const std::function<FilterPlan(cv::Range, const cv::Mat&)>& plan) {
  std::vector<FilterPlan> plans;
  double margin = 0;
  int alignment = 1;
  for (const cv::Range channels : groups) {
    plans.push_back(plan(channels, channels_in(sample, channels)));
    margin = std::max(margin, plans.back().margin);
    alignment = std::lcm(alignment, plans.back().alignment);
  }
  if (plans.size() == 1) {
    return plans[0];
  }
  return {margin,
          [plans, groups](const cv::Mat& image, cv::Mat& result, const Progress& progress) {
            const auto count = static_cast<int>(groups.size());
            std::vector<cv::Mat> parts(count);
            for (int i = 0; i < count; ++i) {
              plans[i].apply(channels_in(image, groups[i]), parts[i], piece_of(progress, i, count));
            }
            cv::merge(parts, result);
          },
          alignment};
}

FilterPlan wrapped_around(const FilterPlan& plan, std::array<bool, 2> is_periodic) {
  // Diffusion carries next to nothing this far, however many steps it takes.
  constexpr double kMaxMargin = 1024;
  const int margin =
      cv::divUp(static_cast<int>(std::ceil(std::min(plan.margin, kMaxMargin))), plan.alignment) *
      plan.alignment;
  const cv::Point corner(is_periodic[0] ? margin : 0, is_periodic[1] ? margin : 0);
  if (corner == cv::Point()) {
    return plan;
  }
  return {plan.margin,
          [plan, corner](const cv::Mat& image, cv::Mat& result, const Progress& progress) {
            cv::Mat padded;
            cv::copyMakeBorder(image, padded, corner.y, corner.y, corner.x, corner.x,
                               cv::BORDER_WRAP | cv::BORDER_ISOLATED);
            cv::Mat filtered;
            plan.apply(padded, filtered, progress);
            filtered({corner, image.size()}).copyTo(result);
          },
          plan.alignment};
}

// The ranges mirror each other, so a flipped image is sampled in the same places. Even starts
// keep the phase of a Bayer mosaic.
std::vector<cv::Range> sampled_ranges(int length) {
  constexpr int kSide = 128;
  constexpr int kPieces = 8;
  if (length <= kSide * kPieces) {
    return {{0, length}};
  }
  std::vector<cv::Range> ranges(kPieces);
  for (int i = 0; i < kPieces / 2; ++i) {
    const int start = (length - kSide) / (kPieces - 1) / 2 * 2 * i;
    ranges[i] = {start, start + kSide};
    ranges[kPieces - 1 - i] = {length - start - kSide, length - start};
  }
  return ranges;
}

void require_sigma_and_strength(std::optional<double> sigma, double strength) {
  require_not_negative("sigma", sigma.value_or(0));
  require_between("strength", strength, 0, 100);
}

cv::Mat joined_pieces(const cv::Mat& image, std::vector<cv::Range> (*ranges_along)(int length)) {
  std::vector<cv::Mat> strips;
  for (const cv::Range rows : ranges_along(image.rows)) {
    std::vector<cv::Mat> pieces;
    for (const cv::Range columns : ranges_along(image.cols)) {
      pieces.push_back(image(rows, columns));
    }
    cv::hconcat(pieces, strips.emplace_back());
  }
  cv::Mat joined;
  cv::vconcat(strips, joined);
  return joined;
}

cv::Mat sample_of(const cv::Mat& image) {
  require_field(image);
  if (image.isContinuous() && sampled_ranges(std::max(image.rows, image.cols)).size() == 1) {
    return image;
  }
  return joined_pieces(image, sampled_ranges);
}

}  // namespace ador::detail
