#pragma once

#include <tiffio.h>

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "ador/io/files.hpp"

namespace ador::detail {

/// An open TIFF file that keeps libtiff's first complaint.
class Tiff {
 public:
  Tiff(const Path& path, const char* mode);
  Tiff(const Tiff&) = delete;
  Tiff& operator=(const Tiff&) = delete;
  ~Tiff() = default;

  [[nodiscard]] TIFF* get() const { return file_.get(); }

  /// Throws that complaint unless `succeeded`.
  void check(bool succeeded) const;
  [[nodiscard]] bool has_complained() const { return !complaint_.empty(); }
  void forgive() { complaint_.clear(); }

  template <class Value>
  [[nodiscard]] Value field(uint32_t tag, Value fallback = {}) const {
    TIFFGetField(get(), tag, &fallback);
    return fallback;
  }

 private:
  std::string complaint_;
  std::unique_ptr<TIFF, void (*)(TIFF*)> file_{nullptr, &TIFFClose};
};

/// A descriptive tag, carried from one file to another without being understood.
struct TiffTag {
  uint32_t id = 0;
  TIFFDataType type = TIFF_NOTYPE;
  uint32_t count = 0;
  std::string bytes;
};

/// What a TIFF page has beyond `PageInfo`.
struct TiffExtras {
  std::vector<TiffTag> tags;
  std::vector<TiffTag> exif;
  std::vector<uint16_t> extra_samples;
  uint16_t resolution_unit = RESUNIT_INCH;
  std::array<float, 2> resolution{};
  uint32_t subfile_type = 0;
  bool compress = false;
};

/// Those of the current directory, less the ones that describe its layout or point into the file.
std::vector<TiffTag> read_tags(const Tiff& file);
void write_tags(const std::vector<TiffTag>& tags, const Tiff& file);

}  // namespace ador::detail
