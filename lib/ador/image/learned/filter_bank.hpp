#pragma once

#include <array>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/core/planes.hpp"

/// One step of the learned reaction-diffusion network, on 8 by 8 patches four pixels apart.
/// docs/methods.md gives the formulas, and tools/fit/model.py is the reference.
namespace ador::detail {

inline constexpr int kPatchSide = 8;
inline constexpr int kPatchStride = 4;
inline constexpr int kFilters = kPatchSide * kPatchSide;
inline constexpr int kHiddenUnits = 32;

using PerFilter = std::array<float, kFilters>;

/// The weights with which a coefficient's own log energies enter its diffusion (`edge`) and its
/// reaction. The plain names are the biases.
struct DiagonalWeights {
  PerFilter edge;
  PerFilter edge_by_estimate;
  PerFilter edge_by_mixture;
  PerFilter reaction;
  PerFilter reaction_by_estimate;
  PerFilter edge_by_other_colours;
};

/// The trained weights of one step. A matrix has a row for each of its outputs.
struct StepWeights {
  int shift = 0;             ///< patches start this far before a multiple of the stride
  cv::Mat1f input_weights;   ///< from a patch's log energies to the hidden layer
  cv::Mat1f output_weights;  ///< from the hidden layer to each coefficient's `log2(r^2)`
  PerFilter bias{};          ///< of the hidden layer
  PerFilter confidence{};    ///< from the hidden layer to log2 of the patch's weight
  PerFilter window{};
  /// For the patch's principal colour, and for the rest.
  std::array<DiagonalWeights, 2> diagonal{};

  // Grey only: a learned change of basis, and a second diffusion over learned filters.
  cv::Mat1f basis;
  cv::Mat1f basis_transpose;
  cv::Mat1f analysis;
  cv::Mat1f synthesis;
  PerFilter second_edge{};  ///< offsets, then slopes
};

struct BankNoise {
  std::array<PerFilter, 3> sigma{};  ///< by channel
  /// A patch's sigmas are multiplied by this function of the mean of its first channel. It is
  /// linear between these points, and constant beyond them.
  std::vector<cv::Point2f> gain;
};

/// Takes one step on one or three float planes, with patches that tile `area`. Afterwards
/// `estimate` is valid only from one stride inside `area`.
void reaction_diffusion_step(const StepWeights& step, const BankNoise& noise, const Planes& data,
                             cv::Rect area, Planes& estimate, cv::Mat& scratch);

}  // namespace ador::detail
