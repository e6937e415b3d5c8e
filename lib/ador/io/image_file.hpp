#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "ador/io/files.hpp"

namespace ador::detail {

struct ImageFormat;
struct ImageHeader;

struct Page {
  cv::Mat colour;  ///< grey, RGB, CMYK or other bands, as stored
  cv::Mat alpha;   ///< empty if there is none
};

struct ImageFile {
  std::vector<Page> pages;
  const ImageFormat* format = nullptr;
  std::shared_ptr<const ImageHeader> header;  ///< orientation, profile, EXIF and the like
};

/// Refuses a damaged file, and from its header one of more than 2^31 samples.
ImageFile read_image(const Path& path);

/// Throws unless the format that `path` names can hold `image`.
void require_fits(const ImageFile& image, const Path& path);

/// Writes the format that `path` names. Returns what had to be converted, for the user to see.
std::vector<std::string> write_image(const ImageFile& image, const Path& path, Existing existing);

/// How the file says to turn its pixels for display: an EXIF orientation, 1 to 8.
int orientation_of(const ImageFile& image);
cv::Mat upright(const cv::Mat& samples, int orientation);

bool is_cmyk(const ImageFile& image);

}  // namespace ador::detail
