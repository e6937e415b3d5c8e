#pragma once

#include <string>
#include <vector>

#include "ador/io/image/page.hpp"
#include "ador/plot/axes.hpp"

namespace ador::detail {

/// Turns samples like those of a page into what a viewer shows: upright 8-bit grey or RGB.
class Display {
 public:
  explicit Display(const Page& page);
  [[nodiscard]] cv::Mat operator()(const cv::Mat& samples) const;
  [[nodiscard]] cv::Mat turned(const cv::Mat& picture) const {
    return upright(picture, orientation_);
  }

  /// Where a part of an image of this size ends up, in shares of the upright image.
  [[nodiscard]] cv::Rect2d turned(cv::Rect part, cv::Size whole) const;

 private:
  Interval range_;
  int orientation_;
  bool cmyk_;
};

struct Panel {
  std::string label;
  std::string caption;
  cv::Mat overview;  ///< both from `Display`
  cv::Mat detail;    ///< a part, at full resolution
};

/// A copy that is no larger than a sheet needs.
cv::Mat overview_of(const cv::Mat& image);

/// Where an image has the most structure, in a window of this size.
cv::Rect busiest_window(const cv::Mat& image, cv::Size size);

/// Labelled panels of equal size, each above a magnified crop of the same place. `detail` is
/// where the panels' details lie, in shares of the whole.
Drawing draw_sheet(const std::vector<Panel>& panels, cv::Rect2d detail, std::string_view title);

}  // namespace ador::detail
