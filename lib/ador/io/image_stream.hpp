#pragma once

#include <any>
#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <string>

namespace ador::detail {

/// What describes a page besides its samples.
struct PageInfo {
  enum class Colours { Grey, Rgb, Cmyk };  ///< `Grey` may have several bands
  enum class Alpha { None, Straight, Premultiplied };

  cv::Size size;
  int type = 0;             ///< of the rows that are read and written, with all their channels
  int colour_channels = 1;  ///< these come first; the others pass through untouched
  Colours colours = Colours::Grey;
  Alpha alpha = Alpha::None;  ///< it is the first channel after the colours
  bool min_is_white = false;

  /// Where the file stores fewer bits than `type` has: packed integers, half floats, or unsigned
  /// 32-bit integers, which are held as doubles. Otherwise 0.
  int stored_bits = 0;

  int orientation = 1;   ///< as in EXIF
  cv::Vec2d resolution;  ///< in pixels a millimetre; 0 if unknown
  std::string icc;
  std::string xmp;
  bool has_more_metadata = false;  ///< EXIF or a description, which only `native` carries
  std::any native;                 ///< for a writer of the same family as the reader
  std::string note;                ///< what reading had to convert

  [[nodiscard]] int depth() const { return CV_MAT_DEPTH(type); }
  [[nodiscard]] int channels() const { return CV_MAT_CN(type); }

  /// Of unsigned integer samples; for others, 1.
  [[nodiscard]] double white() const {
    const bool is_unsigned =
        depth() == CV_8U || depth() == CV_16U || (depth() == CV_64F && stored_bits == 32);
    return is_unsigned
               ? static_cast<double>(
                     (uint64_t{1} << (stored_bits > 0 ? stored_bits : 8 * CV_ELEM_SIZE1(type))) - 1)
               : 1;
  }
};

/// Reads a file from top to bottom, a few rows at a time. Failures are `Error`s that name only the
/// cause.
class ImageReader {
 public:
  ImageReader() = default;
  ImageReader(const ImageReader&) = delete;
  ImageReader& operator=(const ImageReader&) = delete;
  virtual ~ImageReader() = default;

  [[nodiscard]] virtual int page_count() const = 0;

  /// Goes to the top of any page, reading only its header.
  virtual PageInfo start_page(int index) = 0;

  /// Fills `rows`, which is continuous and has the page's width and type.
  virtual void read(cv::Mat rows) = 0;
};

class ImageWriter {
 public:
  ImageWriter() = default;
  ImageWriter(const ImageWriter&) = delete;
  ImageWriter& operator=(const ImageWriter&) = delete;
  virtual ~ImageWriter() = default;

  virtual void start_page(const PageInfo& info) = 0;
  virtual void write(const cv::Mat& rows) = 0;
  virtual void finish() = 0;
};

}  // namespace ador::detail
