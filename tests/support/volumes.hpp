#pragma once

#include "ador/image/volume/stack.hpp"
#include "support/fields.hpp"

namespace ador::test {

using Volume = std::vector<cv::Mat>;

/// Floats, from `value(position)`.
template <class Value>
Volume volume_of(const cv::Vec3i& size, const Value& value) {
  Volume slices;
  for (int z = 0; z < size[2]; ++z) {
    cv::Mat1f slice(size[1], size[0]);
    for (int i = 0; i < slice.size().area(); ++i) {
      const int y = i / size[0];
      slice(i) = static_cast<float>(value(cv::Vec3d(i % size[0], y, z)));
    }
    slices.push_back(slice);
  }
  return slices;
}

/// Folded layers from 0 to 160. `stretch` is the spacing of the slices.
inline Volume folds(const cv::Vec3i& size = {64, 56, 16}, double stretch = 1) {
  return volume_of(size, [&](const cv::Vec3d& p) {
    const double z = p[2] * stretch;
    const double depth =
        std::sin(p[0] / 6 + z / 9) + std::sin(p[1] / 7 - z / 6) + std::sin((p[0] + p[1] + z) / 11);
    return 80 + 50 * std::tanh(5 * depth + 4) + 30 * std::tanh(5 * depth - 3);
  });
}

/// Slice under slice.
inline cv::Mat stacked(const Volume& slices) {
  cv::Mat tall;
  cv::vconcat(slices, tall);
  return tall;
}

/// Each slice through `change(slice, seed)`.
template <class Change>
Volume changed(Volume slices, const Change& change) {
  for (int seed = 10; cv::Mat & slice : slices) {
    slice = change(slice, ++seed);
  }
  return slices;
}

inline Volume with_noise(const Volume& slices, double sigma) {
  return Stack{static_cast<int>(slices.size())}.slices_of(with_noise(stacked(slices), sigma));
}

inline Volume random_volume(const cv::Vec3i& size, int type) {
  return Stack{size[2]}.slices_of(random_field({size[0], size[1] * size[2]}, type));
}

/// With y and z exchanged.
inline Volume turned(const Volume& slices) {
  Volume result(slices[0].rows);
  for (int y = 0; y < slices[0].rows; ++y) {
    for (const cv::Mat& slice : slices) {
      result[y].push_back(slice.row(y));
    }
  }
  return result;
}

}  // namespace ador::test
