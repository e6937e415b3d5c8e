#pragma once

#include <fitsio.h>

#include "ador/io/image/arrays/array_file.hpp"

namespace ador::detail {

/// A FITS file, open in CFITSIO at one of its header and data units (HDUs).
class FitsFile {
 public:
  struct Extent {
    uint64_t header = 0;
    uint64_t data = 0;
    uint64_t end = 0;  ///< after the padding
  };

  explicit FitsFile(const Path& path, int mode = READONLY);

  /// Units are counted from 1. Returns false if there is no such unit.
  bool move_to(int unit);

  [[nodiscard]] Extent extent() const;

  /// Of its data as they are stored, without the padding.
  [[nodiscard]] double data_bytes() const;

  /// The axes of its image, with x first. A table has none.
  [[nodiscard]] std::vector<int64_t> shape() const;
  [[nodiscard]] bool is_compressed() const;
  [[nodiscard]] ArrayCoding coding() const;

  /// Those of the image, as they would be without compression.
  [[nodiscard]] std::string cards() const;

  [[nodiscard]] std::optional<double> number(const std::string& key) const;
  [[nodiscard]] std::string word(const std::string& key) const;  ///< empty if there is none

  /// Values from this index on, with NaN for those that are missing.
  void read(uint64_t first, cv::Mat1d values) const;

  /// Each changes only what the header already has.
  void update(const std::string& key, double value);
  void update_checksums();

  /// Throws if what was written did not reach the file.
  void close();

 private:
  Owned<fitsfile> file_;
};

inline constexpr size_t kFitsBlock = 2880;

/// An image's header. Of `cards`, those that describe the layout give way to new ones.
std::string fits_header(bool is_primary, const std::vector<int64_t>& shape,
                        const ArrayCoding& coding, std::string_view cards);

}  // namespace ador::detail
