#pragma once

#include "ador/io/image/codec.hpp"
#include "ador/io/image/tiff/encoder.hpp"

namespace ador::detail {

/// Writes the header and the first directory, all samples, and then the other directories. Byte
/// order and compression are the input's, and one for the whole file.
class TiffWriter : public ImageWriter {
 public:
  explicit TiffWriter(WriteRequest request);

  void write(int index, int top, const cv::Mat& rows) override;
  void finish() override;

 private:
  struct Subfile {
    TiffDirectory directory;
    TiffEncoder encoder;
  };

  void add_page(int index, bool is_compressed);
  [[nodiscard]] TiffDirectory tags_for(int index) const;
  [[nodiscard]] const TiffDirectory& described(size_t subfile);

  std::endian order_;
  bool is_imagej_ = false;
  bool is_big_ = false;
  bool lists_only_first_ = false;
  std::vector<Subfile> subfiles_;       // pages, each followed by its mask if it has one
  std::vector<size_t> first_subfiles_;  // by page
};

}  // namespace ador::detail
