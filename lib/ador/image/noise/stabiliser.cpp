// `T' = 1 / sqrt(v + 3/8 v'^2)` for a variance `v`. For photon counts this is Anscombe's transform
// (Biometrika 35, 1948), and for speckle the logarithm.
//
// The denoiser estimates `u`, the mean of `T(x)`. With `S` the inverse of `T`, `S(u)` is not the
// mean of `x`. What it lacks is the mean of `S(T(x)) - S(u) - S'(u) (T(x) - u)`, for any noise.
// That is small and smooth, so it is taken from the pixels nearby.
#include "ador/image/noise/stabiliser.hpp"

#include <bit>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <span>

#include "ador/core/tiles.hpp"
#include "ador/image/noise/variance_curve.hpp"

namespace ador::detail {
namespace {

constexpr uint32_t kBitsInPiece = 18;
constexpr auto kBitsOfOne = std::bit_cast<uint32_t>(1.0F);
constexpr double kLargest = 1e15;

float start_of(size_t piece) {
  return std::bit_cast<float>(kBitsOfOne + (static_cast<uint32_t>(piece) << kBitsInPiece)) - 1;
}

// The solution of `f(0) = 0, f' = slope(z, f)`, by the midpoint rule, up to `end`.
template <class Slope>
OctaveTable integrated(double end, const Slope& slope) {
  OctaveTable table;
  double value = 0;
  for (size_t i = 0; i == 0 || start_of(i) < std::min(end, kLargest); ++i) {
    const double width = start_of(i + 1) - start_of(i);
    const double middle = start_of(i) + width / 2;
    const double rise = slope(middle, value + slope(middle, value) * width / 2);
    table.pieces.push_back({static_cast<float>(value), static_cast<float>(rise)});
    value += rise * width;
  }
  return table;
}

}  // namespace

inline OctaveTable::Piece OctaveTable::at(float z) const {
  const size_t index = std::min<size_t>(
      (std::bit_cast<uint32_t>(std::max(1.0F, 1 + z)) - kBitsOfOne) >> kBitsInPiece,
      pieces.size() - 1);
  const Piece piece = pieces[index];
  return {piece.value + piece.slope * (z - start_of(index)), piece.slope};
}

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
  const double end = 4 * (1 + (highest - origin_) / scale_);
  forward_ = integrated(end, [&](double z, double /*u*/) { return 1 / sigma(z); });
  inverse_ =
      integrated(forward_.pieces.back().value, [&](double /*u*/, double z) { return sigma(z); });
}

void Stabiliser::forward(const cv::Mat& samples, cv::Mat1f stabilised) const {
  samples.convertTo(stabilised, CV_32F, 1 / scale_, -origin_ / scale_);
  for (int y = 0; !is_linear() && y < stabilised.rows; ++y) {
    for (float& value : std::span(stabilised[y], stabilised.cols)) {
      value = forward_.at(value).value;
    }
  }
}

std::pair<double, double> Stabiliser::inverse(float u) const {
  const OctaveTable::Piece z = is_linear() ? OctaveTable::Piece{u, 1} : inverse_.at(u);
  return {origin_ + scale_ * z.value, scale_ * z.slope};
}

void Stabiliser::remove(cv::Mat1f noise, cv::Mat samples) const {
  if (!is_linear()) {
    cv::Mat1f slopes(noise.size());
    cv::Mat1f lacking(noise.size());
    forward(samples, slopes);
    for (int y = 0; y < noise.rows; ++y) {
      for (int x = 0; x < noise.cols; ++x) {
        const OctaveTable::Piece estimate = inverse_.at(slopes(y, x) - noise(y, x));
        const float drop = inverse_.at(slopes(y, x)).value - estimate.value;
        lacking(y, x) = drop / estimate.slope - noise(y, x);
        slopes(y, x) = estimate.slope;
        noise(y, x) = drop;
      }
    }
    cv::blur(lacking, lacking, cv::Size(2 * kRadius + 1, 2 * kRadius + 1));
    cv::multiply(lacking, slopes, lacking);
    cv::subtract(noise, lacking, noise);
  }
  cv::Mat scaled;
  noise.convertTo(scaled, samples.depth(), scale_);
  cv::subtract(samples, scaled, samples);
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
