#pragma once

#include "ador/io/image_format.hpp"

namespace ador::detail {

inline constexpr double kUsualMostPixels = 4e9;

/// An image file of any format, open for reading. Its errors name the file and a remedy.
class ImageSource {
 public:
  /// A page of more than `most_pixels` is refused from its header. `name` is what errors call it.
  explicit ImageSource(const Path& path, double most_pixels = kUsualMostPixels,
                       std::string name = {});

  [[nodiscard]] const ImageFormat& format() const { return format_; }
  [[nodiscard]] int page_count() const { return reader_->page_count(); }
  const PageInfo& start_page(int index);

  /// The next rows of the page.
  void read(const cv::Mat& rows);
  cv::Mat read(int count);

 private:
  template <class Work>
  void reading(const Work& work);

  std::string name_;
  double most_pixels_;
  const ImageFormat& format_;
  std::unique_ptr<ImageReader> reader_;
  PageInfo page_;
};

}  // namespace ador::detail
