#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/image/noise/octave_table.hpp"

namespace ador::detail {

struct VarianceCurve;

/// A variance-stabilising transform `T` for one channel: noise that follows the curve comes out
/// with a variance of 1 at every brightness.
class Stabiliser {
 public:
  /// The inverse reads this far around each pixel.
  static constexpr int kRadius = 4;

  Stabiliser(double origin, double sigma) : origin_(origin), scale_(sigma) {}
  Stabiliser(const VarianceCurve& curve, double highest);

  [[nodiscard]] bool is_linear() const { return forward_.slopes.empty(); }

  /// From one channel of floats or doubles. Doubles are scaled before they are narrowed, so neither
  /// their size nor their offset matters.
  void forward(const cv::Mat& samples, cv::Mat1f stabilised) const;

  /// The sample that is stabilised to `u`, and how fast it rises with `u`.
  [[nodiscard]] std::pair<double, double> inverse(float u) const;

  /// Takes noise that was found in the stabilised samples out of the samples, without bias. Unless
  /// the transform is linear, the outer `kRadius` pixels are less exact. It overwrites `noise`.
  void remove(cv::Mat1f noise, cv::Mat samples) const;

 private:
  double origin_;
  double scale_;
  OctaveTable forward_;
  OctaveTable inverse_;
};

/// A float image, with each channel stabilised.
void stabilise(const std::vector<Stabiliser>& channels, const cv::Mat& image, cv::Mat& result);

}  // namespace ador::detail
