#pragma once

#include <string>
#include <vector>

#include "ador/io/image_file.hpp"
#include "ador/report/axes.hpp"

namespace ador::detail {

/// Turns samples like those of a file into what a viewer shows: upright 8-bit grey or RGB.
class Display {
 public:
  explicit Display(const ImageFile& file);
  [[nodiscard]] cv::Mat operator()(const cv::Mat& samples) const;

 private:
  Interval range_;
  int orientation_;
  bool cmyk_;
};

struct Panel {
  std::string label;
  std::string caption;
  cv::Mat picture;  ///< from `Display`
};

/// Where an image has the most structure, in a window of this size.
cv::Rect busiest_window(const cv::Mat& picture, cv::Size size);

/// Labelled panels of equal size, each above a magnified crop of the same place.
Drawing draw_sheet(const std::vector<Panel>& panels, std::string_view title);

}  // namespace ador::detail
