#pragma once

#include <array>
#include <vector>

#include "ador/image/learned/weights_file.hpp"
#include "ador/image/noise/spectrum.hpp"

namespace ador::detail {

/// A layer holds the 64 filters of a patch, or as many hidden units. Transposing the patch swaps
/// the first `pairs` entries with the last `pairs`, and leaves those between them alone.
constexpr int filter_pairs(int side) { return kFilters / side * (side - 1) / 2; }
inline constexpr int kUnitPairs = kFilters / 2;

/// Where a layer holds each cosine filter of a square or a cube: those above the diagonal of y and
/// x, on it, and below it.
constexpr std::array<int, kFilters> slots_for(int side) {
  std::array<int, kFilters> slots{};
  for (int k = 0, pair = 0, single = filter_pairs(side); k < kFilters; ++k) {
    const int beyond_diagonal = k % side - k / side % side;
    if (beyond_diagonal == 0) {
      slots[k] = single++;
    } else if (beyond_diagonal > 0) {
      slots[k + beyond_diagonal * (side - 1)] = kFilters - filter_pairs(side) + pair;
      slots[k] = pair++;
    }
  }
  return slots;
}

inline constexpr std::array<int, kFilters> kSlotOf = slots_for(kPatchSide);
inline constexpr std::array<int, kFilters> kCubeSlotOf = slots_for(kCubeSide);

/// A cube's hidden layer is told the spectrum in a slice and across slices, and the spacing.
inline constexpr int kCubeHints = kRings + kCubeSide + 1;

using PerSlot = std::array<float, kFilters>;

/// A matrix that commutes with transposing the patch. It maps the pairs' sums to sums, and their
/// differences to differences, in half the work of the whole matrix.
struct TiedMatrix {
  cv::Mat1f sums;
  cv::Mat1f differences;
};

/// How a coefficient's own log energies enter its reaction and its diffusion (`edge`). The plain
/// names are the biases.
struct DiagonalWeights {
  PerSlot reaction;
  PerSlot reaction_by_estimate;
  PerSlot edge;
  PerSlot edge_by_estimate;
  PerSlot edge_by_mixture;
  PerSlot edge_by_other_colours;
};

/// The trained weights of one step, named as in tools/fit/model.py. `main` is a patch's principal
/// colour, and `rest` the others; grey has no rest.
struct StepWeights {
  int shift = 0;  ///< patches start this far before a multiple of the stride
  TiedMatrix basis;
  TiedMatrix basis_transpose;
  TiedMatrix from_estimate;
  TiedMatrix from_data;
  TiedMatrix from_rest;
  cv::Mat1f from_spectrum;
  PerSlot first_bias{};
  TiedMatrix second_layer;
  PerSlot second_bias{};
  TiedMatrix to_reaction;
  TiedMatrix to_edge;
  TiedMatrix to_rest_edge;
  DiagonalWeights main{};
  DiagonalWeights rest{};

  // The second diffusion, over learned filters.
  TiedMatrix analysis;
  TiedMatrix synthesis;
  PerSlot second_edge{};
  PerSlot second_edge_by_energy{};

  PerSlot confidence{};                    ///< from the hidden units to log2 of the patch's weight
  std::array<float, kPatchSide> window{};  ///< a cube has the first four
};

/// The steps at each level, from the finest.
using NetworkWeights = std::array<std::vector<StepWeights>, kLevels>;

/// For one or three channels. Throws if the file's shapes are not this build's.
NetworkWeights read_weights(const WeightsFile& file, int channels);

/// The built-in ones.
const NetworkWeights& network_weights(int channels);

/// Those of the steps across slices.
const std::vector<StepWeights>& cube_weights();

}  // namespace ador::detail
