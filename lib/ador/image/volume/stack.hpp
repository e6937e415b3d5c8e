#pragma once

#include <opencv2/core.hpp>
#include <vector>

namespace ador::detail {

/// The shape of a volume that is held as one tall picture, slice under slice. Whatever works sample
/// by sample then needs no form of its own for volumes.
struct Stack {
  int slices = 1;
  cv::Vec3d spacing{1, 1, 1};

  [[nodiscard]] bool is_volume() const { return slices > 1; }

  /// Views.
  [[nodiscard]] std::vector<cv::Mat> slices_of(const cv::Mat& picture) const {
    std::vector<cv::Mat> views(slices);
    const int rows = picture.rows / slices;
    for (int z = 0; z < slices; ++z) {
      views[z] = picture.rowRange(z * rows, (z + 1) * rows);
    }
    return views;
  }

  /// Runs `filter(slices)`, which replaces them, and stacks them again.
  template <class Filter>
  [[nodiscard]] cv::Mat filtered(const cv::Mat& picture, const Filter& filter) const {
    std::vector<cv::Mat> parts = slices_of(picture);
    filter(parts);
    cv::Mat result;
    cv::vconcat(parts, result);
    return result;
  }
};

}  // namespace ador::detail
