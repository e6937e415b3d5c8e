#pragma once

#include "ador/io/image/stored_samples.hpp"

namespace ador::detail {

/// How a TIFF file stores a page. It is the page's `native`.
struct TiffStorage {
  uint64_t directory = 0;    ///< its offset
  uint64_t unlisted_at = 0;  ///< of the samples, if the page follows another without a directory
  uint64_t mask = 0;         ///< the offset of its mask's directory

  SampleCoding coding;
  int samples = 1;  ///< in a pixel
  cv::Size tile;    ///< empty for strips
  bool is_planar = false;
  bool is_compressed = false;
  bool is_sparse = false;
  bool is_big = false;

  bool has_display_palette = false;  ///< the samples are intensities, shown through a colour map
  cv::Mat palette;                   ///< or else, if this has entries, they are indices into it
  std::optional<double> missing_index;

  [[nodiscard]] int planes() const { return is_planar ? samples : 1; }
  [[nodiscard]] size_t row_bytes(int width) const {
    return coding.bytes_for(static_cast<size_t>(width) * samples / planes());
  }
  [[nodiscard]] uint64_t page_bytes(cv::Size size) const {
    return row_bytes(size.width) * size.height * planes();
  }
};

/// Describes a page from its directory. Throws if its samples are of a kind that is not read.
/// `prefers_intensities` is for files in which a smooth palette is only a way of showing them.
PageInfo describe_tiff_page(TiffDirectory directory, TiffStorage storage, bool prefers_intensities,
                            Notes& notes);

/// Which directories are pages, masks and previews, and where each page lies along the axes.
FileInfo describe_tiff_file(const InputFile& file, const std::string& name);

inline const TiffStorage* storage_of(const PageInfo& page) {
  return std::any_cast<TiffStorage>(&page.native);
}

}  // namespace ador::detail
