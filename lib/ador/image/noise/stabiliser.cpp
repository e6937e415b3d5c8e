// `T' = 1 / sqrt(v + 3/8 v'^2)` for a variance `v`. For photon counts this is Anscombe's transform
// (Biometrika 35, 1948), and for speckle the logarithm.
//
// The denoiser estimates `u`, the mean of `T(x)`. With `S` the inverse of `T`, `S(u)` is not the
// mean of `x`. What it lacks is the mean of `S(T(x)) - S(u) - S'(u) (T(x) - u)`, for any noise.
// That is small and smooth, so it is taken from the pixels nearby.
#include "ador/image/noise/stabiliser.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <span>

#include "ador/core/tiles.hpp"
#include "ador/image/noise/variance_curve.hpp"

namespace ador::detail {

Stabiliser::Stabiliser(const VarianceCurve& curve, double highest)
    : origin_(curve.origin), scale_(curve.scale) {
  if (curve.is_flat()) {
    scale_ = curve.sigma_at(origin_);
    return;
  }
  const auto sigma = [&](double z) {
    const double variance = curve.variance_at(z);
    const double step = (1 + z) / 2;
    const double slope = std::max(0.0, curve.variance_at(z + step) - variance) / step;
    return std::sqrt(variance + 0.375 * slope * slope);
  };
  auto end = static_cast<float>(std::min(1e15, 4 * (1 + (highest - origin_) / scale_)));
  forward_ = OctaveTable::integrated(end, [&](double z, double /*u*/) { return 1 / sigma(z); });
  forward_.apply({&end, 1});
  inverse_ = OctaveTable::integrated(end, [&](double /*u*/, double z) { return sigma(z); });
}

void Stabiliser::forward(const cv::Mat& samples, cv::Mat1f stabilised) const {
  samples.convertTo(stabilised, CV_32F, 1 / scale_, -origin_ / scale_);
  for (int y = 0; !is_linear() && y < stabilised.rows; ++y) {
    forward_.apply(std::span(stabilised[y], stabilised.cols));
  }
}

std::pair<double, double> Stabiliser::inverse(float u) const {
  float slope = 1;
  if (!is_linear()) {
    inverse_.apply({&u, 1}, &slope);
  }
  return {origin_ + scale_ * u, scale_ * slope};
}

void Stabiliser::remove(cv::Mat1f noise, cv::Mat samples) const {
  if (!is_linear()) {
    cv::Mat1f slopes(noise.size());
    cv::Mat1f lacking(noise.size());
    forward(samples, lacking);
    std::vector<float> estimate(noise.cols);
    for (int y = 0; y < noise.rows; ++y) {
      const std::span row(lacking[y], estimate.size());
      std::transform(row.begin(), row.end(), noise[y], estimate.begin(), std::minus());
      inverse_.apply(estimate, slopes[y]);
      inverse_.apply(row);
      float* const removed = noise[y];
      const float* const slope = slopes[y];
      for (size_t x = 0; x < row.size(); ++x) {
        const float drop = row[x] - estimate[x];
        row[x] = drop / slope[x] - removed[x];
        removed[x] = drop;
      }
    }
    cv::blur(lacking, lacking, cv::Size(2 * kRadius + 1, 2 * kRadius + 1));
    cv::multiply(lacking, slopes, lacking);
    cv::subtract(noise, lacking, noise);
  }
  if (samples.depth() == CV_32F) {
    cv::scaleAdd(noise, -scale_, samples, samples);
  } else {
    cv::addWeighted(noise, -scale_, samples, 1, 0, samples, samples.depth());
  }
}

void stabilise(const std::vector<Stabiliser>& channels, const cv::Mat& image, cv::Mat& result) {
  Planes planes;
  cv::split(image, planes);
  for (size_t c = 0; c < planes.size(); ++c) {
    const cv::Mat1f stabilised(image.size());
    planes[c].convertTo(planes[c], work_depth_for(image.depth()));
    channels[c].forward(planes[c], stabilised);
    planes[c] = stabilised;
  }
  cv::merge(planes, result);
}

}  // namespace ador::detail
