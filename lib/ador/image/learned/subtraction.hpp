#pragma once

#include "ador/core/tiles.hpp"
#include "ador/image/learned/reaction_diffusion.hpp"

namespace ador::detail {

/// `out = matrix in`, across the planes.
void mix_planes(const cv::Mat1d& matrix, const Planes& in, cv::Rect area, Planes& out);

/// Takes noise that was found in stabilised opponent colours out of an image's own samples.
class Subtraction {
 public:
  /// `depth` is the result's.
  Subtraction(const Treatment& treatment, cv::Mat1f map, int depth);

  /// The noise must be known this far around a tile's cells, for the inverse of the stabiliser.
  [[nodiscard]] cv::Size rim() const { return rim_; }

  /// `found` and `scratch` are float planes like the tile's.
  void apply(const Planes& found, Planes& scratch, Tile& tile);

 private:
  void load_gains(cv::Rect area);

  const NoiseModel& noise_;
  cv::Mat1f map_;
  bool dithers_;
  cv::Size rim_;
  cv::Mat floor_;
  cv::Mat1f gains_;
};

/// The same on a whole image, with a result of this depth.
cv::Mat without_noise(const cv::Mat& image, const cv::Mat& found, const Treatment& treatment,
                      const cv::Mat1f& map, int depth);

}  // namespace ador::detail
