#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/core/border.hpp"

namespace ador::detail {

/// One single-channel Mat per channel or component, all of one size and depth.
using Planes = std::vector<cv::Mat>;

/// Samples before and after each row of a plane that vector code may read and overwrite.
inline constexpr int kRowSlack = 64;

/// A zeroed plane whose rows start on a cache line and have `kRowSlack` at both ends.
cv::Mat make_plane(cv::Size size, int depth);
Planes make_planes(int count, cv::Size size, int depth);

/// Makes `count` planes shaped like `model`, unless `planes` already are, or are taller.
void ensure_planes(Planes& planes, int count, const cv::Mat& model);

inline cv::Rect grown(cv::Rect rect, cv::Size by) {
  return {rect.x - by.width, rect.y - by.height, rect.width + 2 * by.width,
          rect.height + 2 * by.height};
}

void validate(const Borders& borders);

/// Fills the cells of `region` that lie outside `field` by the border rules. The halo may be wider
/// than the field. `field` may reach beyond the plane; `region` may not.
void fill_ghosts(cv::Mat& plane, cv::Rect field, cv::Rect region, const Borders& borders);

}  // namespace ador::detail
