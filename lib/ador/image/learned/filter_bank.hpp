#pragma once

#include "ador/core/planes.hpp"
#include "ador/image/learned/weights.hpp"

/// One step of the learned reaction-diffusion network, on 8 by 8 patches four pixels apart.
/// docs/methods.md gives the formulas, and tools/fit/model.py is the reference.
namespace ador::detail {

inline constexpr int kPatchStride = 4;

/// The width of a batch of patches with the widest vectors. Others divide it.
inline constexpr int kColumnsInBatch = 3 * 16 * kPatchStride;

struct BankNoise {
  Spectrum spectrum{};
  cv::Mat1f gain;  ///< multiplies the spectrum, for each patch; a plane from `make_plane`
};

/// Takes one step on one or three float planes, with patches that tile `area`. Afterwards
/// `estimate` is valid only from one stride inside `area`.
void reaction_diffusion_step(const StepWeights& step, const BankNoise& noise, const Planes& data,
                             cv::Rect area, Planes& estimate, cv::Mat& scratch);

}  // namespace ador::detail
