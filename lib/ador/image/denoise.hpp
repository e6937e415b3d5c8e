#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>

#include "ador/core/progress.hpp"

namespace ador {

struct DenoiseOptions {
  std::optional<double> sigma;  ///< of white noise, in sample values; by default it is measured
  double strength = 1;          ///< above 1 smooths more, below 1 less; at most 100
};

/// What was found. Where channels are treated one by one, `sigma` is the noisiest one's, and the
/// rest covers all that have noise.
struct DenoiseSummary {
  double sigma = 0;        ///< at a typical brightness; if 0, the image is unchanged
  double least_sigma = 0;  ///< over all brightnesses
  double most_sigma = 0;
  bool correlated = false;  ///< whether the noise is coarser than the pixels, as from a camera
  bool clipped = false;     ///< whether it was cut off at black or white, and that was allowed for
};

/// Removes noise by super diffusion, `u -= sum K' g(K u) K u` over a bank of derivative filters
/// `K`, with the noise measured for each colour, scale and brightness. It takes any depth, and
/// treats three channels as colours, in either order, and other channels one by one. Samples that
/// are not finite stay so. `result` has the type of `image`, and may be `image`. An image under 8
/// pixels across is too small for the filters, and gets `perona_malik`.
DenoiseSummary denoise(const cv::Mat& image, cv::OutputArray result,
                       const DenoiseOptions& options = {}, const Progress& progress = {});

}  // namespace ador
