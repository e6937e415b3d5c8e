#pragma once

#include "ador/io/files.hpp"
#include "ador/io/image/tiff/storage.hpp"

namespace ador::detail {

/// Writes the samples of one directory, as strips or tiles, plain or deflated. Plain ones take one
/// stretch of the file, in order, so pages that are written in turn lie end to end.
class TiffEncoder {
 public:
  /// `as_one_strip` lists each plain plane as a single strip.
  TiffEncoder(cv::Size size, TiffStorage storage, std::endian order, bool as_one_strip);

  /// Before compression.
  [[nodiscard]] uint64_t byte_count() const;

  /// Takes the rows in order.
  void write(const cv::Mat& rows, PendingFile& file);

  /// Sets the tags that say how and where the samples are stored. Their size is known at once.
  void describe(TiffDirectory& directory, bool is_big) const;

 private:
  [[nodiscard]] size_t bytes_in_block(int top) const;
  void write_blocks(PendingFile& file);
  [[nodiscard]] std::string encoded(const cv::Mat& block, size_t size) const;

  cv::Size size_;
  TiffStorage storage_;
  std::endian order_;
  bool as_one_strip_;
  cv::Size block_;
  cv::Size block_count_;
  std::vector<uint64_t> offsets_;  // by plane, row and column
  std::vector<uint64_t> counts_;
  cv::Mat buffer_;  // a row of blocks
  int next_row_ = 0;
};

}  // namespace ador::detail
