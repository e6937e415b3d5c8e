#pragma once

#include <optional>
#include <set>

#include "ador/io/image_format.hpp"

namespace ador::detail {

/// An image file being written. What its format cannot hold is converted, with a note, or refused.
/// The file appears under its name only at `commit`.
class ImageSink {
 public:
  ImageSink(const Path& path, const ImageFormat& format, int pages, Existing existing);

  void start_page(const PageInfo& info);
  void write(const cv::Mat& rows);

  /// Returns the notes.
  std::vector<std::string> commit();

 private:
  void require_fits(const PageInfo& info) const;
  [[nodiscard]] PageInfo converted(PageInfo info);
  void note_lost_metadata(const PageInfo& info);

  template <class Work>
  void writing(const Work& work);

  Path path_;
  const ImageFormat& format_;
  int pages_;
  PendingFile file_;
  std::unique_ptr<ImageWriter> writer_;
  std::optional<PageInfo> given_;
  PageInfo written_;
  std::set<std::string> notes_;
};

}  // namespace ador::detail
