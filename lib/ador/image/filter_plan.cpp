#include "ador/image/filter_plan.hpp"

#include <opencv2/core.hpp>

#include "ador/core/output.hpp"

namespace ador::detail {

void FilterPlan::apply_into(const cv::Mat& image, cv::OutputArray result,
                            const Progress& progress) const {
  compute_into(image, result, image.depth(),
               [&](const cv::Mat& input, cv::Mat& output) { apply(input, output, progress); });
}

// The ranges mirror each other, so a flipped image is sampled in the same places.
std::vector<cv::Range> sampled_ranges(int length) {
  constexpr int kSide = 128;
  constexpr int kPieces = 8;
  if (length <= kSide * kPieces) {
    return {{0, length}};
  }
  std::vector<cv::Range> ranges(kPieces);
  for (int i = 0; i < kPieces / 2; ++i) {
    const int start = (length - kSide) / (kPieces - 1) * i;
    ranges[i] = {start, start + kSide};
    ranges[kPieces - 1 - i] = {length - start - kSide, length - start};
  }
  return ranges;
}

cv::Mat sample_of(const cv::Mat& image) {
  require_field(image);
  if (image.isContinuous() && sampled_ranges(std::max(image.rows, image.cols)).size() == 1) {
    return image;
  }
  std::vector<cv::Mat> strips;
  for (const cv::Range rows : sampled_ranges(image.rows)) {
    std::vector<cv::Mat> pieces;
    for (const cv::Range columns : sampled_ranges(image.cols)) {
      pieces.push_back(image(rows, columns));
    }
    cv::hconcat(pieces, strips.emplace_back());
  }
  cv::Mat sample;
  cv::vconcat(strips, sample);
  return sample;
}

}  // namespace ador::detail
