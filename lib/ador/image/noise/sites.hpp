#pragma once

#include <Eigen/Core>
#include <vector>

#include "ador/core/planes.hpp"

namespace ador::detail {

/// Places on a regular grid where the noise estimator looks, in one plane of an image. A site is
/// three concentric blocks of 8 by 8 pixels, at full, half and quarter size. Constant ones are left
/// out.
struct Sites {
  static constexpr int kFeatures = 68;

  std::vector<cv::Point> places;  ///< on the grid
  Eigen::MatrixXf features;       ///< a column for each; they do not depend on units or offsets
  Eigen::VectorXf log_energy;     ///< log2 of the mean squared cosine coefficient
  Eigen::VectorXf
      brightness;  ///< the mean of the full-size block; for opponent colours, of all its channels
};

/// Which planes of a colour image are described.
enum class Colours { Primary, Opponent };

struct SiteGrid {
  int stride = 16;  ///< 8, 16 or 32. Site `i` starts at pixel `i * stride`, and is 16 pixels wide.
  Colours colours = Colours::Primary;
  cv::Range planes = cv::Range::all();  ///< those that are wanted
  cv::Range rows = cv::Range::all();    ///< of the grid

  [[nodiscard]] cv::Size size_on(cv::Size image) const {
    return {std::max(1, (image.width - 16) / stride + 1),
            std::max(1, (image.height - 16) / stride + 1)};
  }
};

/// `image` has one or three float channels, all finite. `holes`, if it is not empty, is 255 at
/// pixels that were filled in; a site with many of those is left out.
std::vector<Sites> describe_sites(const cv::Mat& image, const SiteGrid& grid,
                                  const cv::Mat1b& holes = {});

}  // namespace ador::detail
