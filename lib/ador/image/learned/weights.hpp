#pragma once

#include <array>
#include <span>
#include <vector>

#include "ador/image/learned/filter_bank.hpp"

namespace ador::detail {

/// The network works at full, half and quarter size.
inline constexpr int kLevels = 3;

/// The steps at each level, from the finest.
using NetworkWeights = std::array<std::vector<StepWeights>, kLevels>;

/// The built-in weights, for one or three channels.
const NetworkWeights& network_weights(int channels);

/// Reads a file that tools/fit/weights.py describes. Throws if its version or shapes are not this
/// build's.
NetworkWeights read_weights(std::span<const unsigned char> bytes, int channels);

/// The files in `weights/`, which the build embeds.
std::span<const unsigned char> grey_bin();
std::span<const unsigned char> colour_bin();

}  // namespace ador::detail
