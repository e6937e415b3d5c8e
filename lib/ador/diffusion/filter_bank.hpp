#pragma once

#include <array>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/core/planes.hpp"

/// Edge-controlled diffusion over the 63 derivative filters of the 8 by 8 cosine basis, on patches
/// four pixels apart. docs/methods.md gives the formulas, and tools/fit/model.py is their
/// reference.
namespace ador::detail {

inline constexpr int kPatchSide = 8;
inline constexpr int kPatchStride = 4;
inline constexpr int kFilters = kPatchSide * kPatchSide;
inline constexpr int kContextSize = 32;

using PerFilter = std::array<float, kFilters>;

/// Weights of one filter's own responses, in the logarithms of its two edge strengths.
struct OwnWeights {
  PerFilter edge;
  PerFilter edge_by_estimate;
  PerFilter edge_by_mixture;
  PerFilter hold;
  PerFilter hold_by_estimate;
  PerFilter edge_by_other_colours;
};

/// The fitted constants of one step. A matrix has a row for each of its outputs.
struct BankStep {
  int shift = 0;      ///< patches start this far before a multiple of the stride
  cv::Mat1f gather;   ///< a patch's log energies to its context
  cv::Mat1f spread;   ///< the context to each filter's log edge strengths
  PerFilter bias{};   ///< of the context
  PerFilter trust{};  ///< the context to the log of the patch's weight
  PerFilter window{};
  std::array<OwnWeights, 2> own{};  ///< for the patch's main colour, and for the rest

  // Grey only: a fitted change of basis, and a second diffusion over a fitted bank.
  cv::Mat1f turn;
  cv::Mat1f turn_back;
  cv::Mat1f analysis;
  cv::Mat1f synthesis;
  PerFilter second_edge{};  ///< offsets, then slopes
};

struct BankNoise {
  std::array<PerFilter, 3> sigma{};  ///< by channel
  /// A patch's sigmas are multiplied by this function of the mean of its first channel, which is
  /// linear between these points and level beyond them.
  std::vector<cv::Point2f> gain;
};

/// Takes one step on one or three float planes, with patches that tile `area`. `estimate` is then
/// valid one stride inside `area`, and spoilt around that.
void diffuse_over_bank(const BankStep& step, const BankNoise& noise, const Planes& data,
                       cv::Rect area, Planes& estimate, cv::Mat& scratch);

}  // namespace ador::detail
