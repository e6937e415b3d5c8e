#pragma once

#include <array>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/image/learned/weights.hpp"

namespace ador::detail {

/// Filters are pooled by their distance from the mean filter, since noise has no direction.
inline constexpr int kRings = 10;
int ring_of(int filter);

using Spectrum = std::array<std::array<double, kRings>, 3>;  ///< by opponent channel, then ring

/// One 8 by 8 block. Its filters are split like a chessboard, so that one half can judge how flat
/// it is while the other measures the noise, free of the luck that made it look flat.
struct BlockSample {
  double brightness = 0;  ///< the mean sample
  float clipped = 0;  ///< at full size: the share of its samples that are in a pile at either end
  std::array<std::array<std::array<float, kRings>, 3>, 2>
      energy{};                     ///< by half, channel and ring; summed
  std::array<float, 2> activity{};  ///< all of a half's energy
};

struct NoiseSamples {
  double unit = 1;  ///< energies are of the samples over this
  std::array<std::vector<BlockSample>, kLevels> blocks;
  int drawn_blocks =
      0;  ///< left out: an edge beside pixels that are exactly equal, as noise never is
  double quantum = 0;  ///< the least difference between neighbouring samples
  double lowest = 0;
  double highest = 0;
  std::array<bool, 2> piles_up{};  ///< whether many samples are exactly the lowest, or the highest
};

/// From a grey or three-channel image. It leaves out blocks with holes, and constant ones.
NoiseSamples sample_blocks(const cv::Mat& image);

/// The mean energy of each filter.
Spectrum spectrum_of(const BlockSample& block);

/// The same, over the flattest `share` of the blocks.
Spectrum flattest_spectrum(std::span<const BlockSample> blocks, double share);

}  // namespace ador::detail
