#pragma once

#include <opencv2/core/mat.hpp>

#include "ador/core/tiles.hpp"

namespace ador::detail {

/// Calls `compute(input, output)` so that it fills a caller's array, which gets the size and
/// channels of `input` and this depth. `input` is a copy of the header, since `result` may be the
/// same Mat.
template <class Compute>
void compute_into(const cv::Mat input, cv::OutputArray result, int depth, const Compute& compute) {
  require_field(input);
  result.create(input.size(), CV_MAKETYPE(depth, input.channels()));
  const cv::Mat target = result.getMat();
  cv::Mat output = target;
  compute(input, output);
  if (output.data != target.data) {
    output.copyTo(target);
  }
}

inline void run_tiles_into(const cv::Mat& source, cv::OutputArray result, const TileJob& job,
                           const Progress& progress = {}) {
  compute_into(source, result, job.result_depth, [&](const cv::Mat& input, cv::Mat& output) {
    run_tiles(input, output, job, progress);
  });
}

}  // namespace ador::detail
