#include "ador/plot/cuts.hpp"

#include <algorithm>
#include <cmath>

#include "ador/image/filters/sampling.hpp"

namespace ador::detail {
namespace {

constexpr int kBetweenCuts = 4;

// The voxel that each pixel shows, along an axis.
std::vector<int> shown_voxels(int count, double stretch, int room) {
  std::vector<int> voxels(static_cast<size_t>(std::min<double>(room, std::round(count * stretch))));
  for (int i = 0; i < std::ssize(voxels); ++i) {
    const double from_middle = (i + 0.5 - 0.5 * static_cast<double>(voxels.size())) / stretch;
    voxels[i] = std::clamp(static_cast<int>(0.5 * count + from_middle), 0, count - 1);
  }
  return voxels;
}

}  // namespace

Cuts three_cuts(const cv::Mat& volume, const Stack& stack, int max_side, double background) {
  const int rows = volume.rows / stack.slices;
  const cv::Vec3d stretch = stack.spacing / std::ranges::min(stack.spacing.val);
  const std::vector<int> z = shown_voxels(stack.slices, stretch[2], (max_side - kBetweenCuts) / 2);
  const auto depth = static_cast<int>(z.size());
  const std::vector<int> x = shown_voxels(volume.cols, stretch[0], max_side - kBetweenCuts - depth);
  const std::vector<int> y = shown_voxels(rows, stretch[1], max_side - kBetweenCuts - depth);
  const std::vector<cv::Mat> slices = stack.slices_of(volume);
  const cv::Mat front = gathered(slices[stack.slices / 2], y, x);
  cv::Mat picture(front.size() + cv::Size(1, 1) * (kBetweenCuts + depth), volume.type());
  picture.reshape(1).setTo(background);
  front.copyTo(picture({{}, front.size()}));
  for (int i = 0; i < depth; ++i) {
    gathered(slices[z[i]], y, {volume.cols / 2})
        .copyTo(picture({front.cols + kBetweenCuts + i, 0, 1, front.rows}));
    gathered(slices[z[i]], {rows / 2}, x)
        .copyTo(picture({0, front.rows + kBetweenCuts + i, front.cols, 1}));
  }
  return {picture, {{}, front.size()}};
}

}  // namespace ador::detail
