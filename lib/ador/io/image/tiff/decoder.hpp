#pragma once

#include <tiffio.h>

#include "ador/io/image/codec.hpp"
#include "ador/io/image/tiff/storage.hpp"

namespace ador::detail {

/// Decodes the samples of a directory through libtiff, from top to bottom.
class TiffDecoder {
 public:
  explicit TiffDecoder(const Path& path);
  TiffDecoder(const TiffDecoder&) = delete;
  TiffDecoder& operator=(const TiffDecoder&) = delete;
  ~TiffDecoder() = default;

  /// Goes to a directory, which must have this size and number of samples in a pixel. Tiles that a
  /// sparse file leaves out will be `fill`, and without that are an error.
  void start(uint64_t directory, cv::Size size, int samples, std::optional<double> fill);

  /// The next row, valid until the next call.
  cv::Mat read_row();

  /// Of that row, 255 where the file has the pixel and 0 where it is sparse.
  [[nodiscard]] const cv::Mat1b& written() const { return written_; }

 private:
  template <class Value>
  [[nodiscard]] Value field(uint32_t tag) const;
  void check(bool succeeded) const;
  void fill_buffer();
  bool decode_block(int x, int plane, cv::Mat& piece);

  std::string complaint_;  // libtiff's first
  Owned<TIFF> file_{nullptr, &TIFFClose};
  cv::Size size_;
  cv::Size block_;
  SampleCoding coding_;
  int type_ = 0;
  int planes_ = 1;
  std::optional<double> fill_;
  std::vector<uint8_t> bytes_;
  cv::Mat buffer_;
  cv::Mat1b written_;
  int buffer_top_ = 0;
  int next_row_ = 0;
};

}  // namespace ador::detail
