#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

#include "ador/core/progress.hpp"

namespace ador {

struct DenoiseOptions {
  std::optional<double> sigma;  ///< of white noise, in sample values; by default it is measured
  double strength = 1;          ///< above 1 smooths more, below 1 less; at most 100
};

/// What was found. Where channels are treated one by one, `sigma` is the noisiest one's, and the
/// rest covers all that have noise.
struct DenoiseSummary {
  double sigma = 0;        ///< at a typical brightness; if 0, only impulses were changed
  double least_sigma = 0;  ///< over all brightnesses and places
  double most_sigma = 0;
  bool correlated = false;  ///< whether the noise is coarser than the pixels, as from a camera
  bool clipped = false;     ///< whether it was clipped at black or white, and that was allowed for
};

/// Removes noise with a small trained network that has the structure of reaction-diffusion (after
/// Chen and Pock, IEEE Trans. PAMI 39, 2017). With `f` the input, and `K` the 8 by 8 cosine
/// transform of a patch in units of the measured noise, each of up to ten steps is
///
///     c = K u + a (K f - K u)        reaction, towards the data
///     u = mean over overlapping patches of K' (1 - g) c        diffusion
///
/// Two hidden layers set `a` and the Lorentz function `g` for each coefficient, from the whole
/// patch. The steps run at three scales; docs/methods.md has the rest.
///
/// The noise may vary with brightness, colour, scale and place. Unless `sigma` is given, hot pixels
/// and salt and pepper are replaced too. Faint points are dimmed: do not use the result for
/// photometry.
///
/// It takes any depth. Three channels that behave as colours, in either order, are treated
/// together, and other channels one by one. Samples that are not finite stay so. `result` has the
/// type of `image`, and may be `image`. An image under 8 pixels across is too small for the
/// filters, and gets `perona_malik`.
DenoiseSummary denoise(const cv::Mat& image, cv::OutputArray result,
                       const DenoiseOptions& options = {}, const Progress& progress = {});

/// The same on a volume or a time series: slices of one size and type. The noise is measured once,
/// each slice is denoised, and four more steps work on cubes of 4 voxels a side. Those gain
/// wherever neighbouring slices agree, and leave what moves alone. If the noise is Rician, as in
/// MRI, its bias is taken out of the dark parts too.
///
/// Only the ratios of the x, y and z spacings matter. `result` gets new Mats, and may be `slices`.
DenoiseSummary denoise_3d(const std::vector<cv::Mat>& slices, std::vector<cv::Mat>& result,
                          const cv::Vec3d& spacing = {1, 1, 1}, const DenoiseOptions& options = {},
                          const Progress& progress = {});

}  // namespace ador
