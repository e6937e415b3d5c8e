#pragma once

#include "ador/io/image/format.hpp"

namespace ador::detail {

inline constexpr double kDefaultMaxPixels = 4e9;

/// An image file of any format, open for reading. Its errors name the file and a remedy.
class ImageSource {
 public:
  /// A page of more than `max_pixels` is refused from its header. `name` is what errors call it.
  explicit ImageSource(const Path& path, double max_pixels = kDefaultMaxPixels,
                       std::string name = {});

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const ImageFormat& format() const { return format_; }
  [[nodiscard]] const FileInfo& info() const { return reader_->info; }
  [[nodiscard]] int page_count() const { return static_cast<int>(info().pages.size()); }
  const PageInfo& start_page(int index);

  /// The next rows of the page.
  void read(const cv::Mat& rows);
  cv::Mat read(int count);

 private:
  template <class Work>
  void reading(const Work& work);

  std::string name_;
  const ImageFormat& format_;
  std::unique_ptr<ImageReader> reader_;
  int index_ = 0;
};

}  // namespace ador::detail
