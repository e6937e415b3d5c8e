#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "ador/io/image_sink.hpp"
#include "ador/io/image_source.hpp"

namespace ador::detail {

/// Some rows of a page, or all of them.
struct Page {
  cv::Mat colour;  ///< grey, RGB, CMYK or other bands, as stored
  cv::Mat others;  ///< alpha first; empty if there are none
  PageInfo info;

  static Page split(const cv::Mat& rows, const PageInfo& info);
  [[nodiscard]] cv::Mat joined() const;

  /// The colours, with holes where they are wholly transparent.
  [[nodiscard]] cv::Mat visible() const;

  /// Takes a filtered `visible()`. Colours that are hidden stay as they were.
  void set_visible(const cv::Mat& filtered);
};

/// A whole file in memory.
struct ImageFile {
  std::vector<Page> pages;
  const ImageFormat* format = nullptr;
};

/// Refuses, from the headers, a file that would not fit in memory.
ImageFile read_image(ImageSource& source);
ImageFile read_image(const Path& path, double most_pixels = kUsualMostPixels);

void write_pages(const std::vector<Page>& pages, ImageSink& sink);

/// How the file says to turn its pixels for display: an EXIF orientation, 1 to 8.
inline int orientation_of(const ImageFile& image) { return image.pages[0].info.orientation; }
cv::Mat upright(const cv::Mat& samples, int orientation);

inline bool is_cmyk(const ImageFile& image) {
  return image.pages[0].info.colours == PageInfo::Colours::Cmyk;
}

}  // namespace ador::detail
