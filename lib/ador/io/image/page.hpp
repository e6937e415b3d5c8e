#pragma once

#include <opencv2/core/mat.hpp>
#include <vector>

#include "ador/io/image/source.hpp"

namespace ador::detail {

/// Some rows of a page, or all of them, as filters see them.
struct Page {
  cv::Mat colour;  ///< the colours, then any further bands
  cv::Mat others;  ///< alpha and masks; empty if there are none
  PageInfo info;

  static Page split(const cv::Mat& rows, const PageInfo& info);

  /// All channels in the file's order, at the depth of `colour`.
  [[nodiscard]] cv::Mat joined() const;

  /// 255 for each sample of `colour` that is nodata or masked out, or, if asked, wholly
  /// transparent. It has one channel, and is empty if there is no such sample.
  [[nodiscard]] cv::Mat holes(bool with_transparent = true) const;

  /// `colour` with NaN in its holes. It is floating point if it has any, if the page has a nodata
  /// value, or if `unrounded`.
  [[nodiscard]] cv::Mat visible(bool unrounded = false) const;

  /// Takes a filtered `visible()`, and keeps its depth. The holes get their old samples back.
  void set_visible(const cv::Mat& filtered);
};

/// Refuses a job that would hold this many samples at once, if they do not fit in memory.
void require_memory_for(double samples);

/// Refuses a file whose axes are not known, or a volume whose pages differ.
void require_volumes(const ImageSource& source, const std::vector<std::vector<int>>& volumes);

Page read_page(ImageSource& source, int index);

/// A file's only page. `remedy` is for a file that has several.
Page read_only_page(ImageSource& source, std::string_view remedy);

/// The pages of a file that has one page or one volume, as one tall page, slice under slice.
Page read_stacked(ImageSource& source, std::string_view remedy);

/// The least and the greatest of a file's samples, less holes; 0 and 0 if it has none.
cv::Vec2d extremes_of(ImageSource& source);

/// What shares such as 8%, PSNR and SSIM are relative to: the span of the stored integers, or for
/// floating point that of the samples, or 1 if those are all equal.
double range_of(ImageSource& source);

/// Samples turned as an EXIF orientation says to show them.
cv::Mat upright(const cv::Mat& samples, int orientation);

}  // namespace ador::detail
