#pragma once

#include <opencv2/core/types.hpp>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "ador/io/image/metadata/tiff_directory.hpp"

/// One rule holds for metadata. What describes the scene is carried. What describes the old bytes
/// is rewritten or dropped. Whatever is lost gets a note.
namespace ador::detail {

using Notes = std::set<std::string>;

/// A colour space by the code points of ITU-T H.273. The defaults are sRGB's.
struct Cicp {
  int primaries = 1;
  int transfer = 13;
  int matrix = 6;  ///< from RGB to YCbCr, in a format that stores those

  /// Whether a viewer that assumes sRGB shows it rightly. The code point 2 is "unspecified".
  [[nodiscard]] bool is_like_srgb() const {
    return (primaries == 1 || primaries == 2) && (transfer == 13 || transfer == 2);
  }
};

/// A piece of metadata that only its own format can hold, such as a PNG's text.
struct Chunk {
  std::string name;
  std::string bytes;
  std::string what;  ///< its name in a note; empty if nothing is lost with it
};

struct Metadata {
  TiffDirectory tags;    ///< EXIF, or those of a TIFF page that do not describe its layout
  cv::Vec2d resolution;  ///< in pixels a millimetre; 0 if unknown
  std::string icc;
  std::optional<Cicp> cicp;
  std::string xmp;
  std::string photoshop;  ///< image resources, among them IPTC's captions
  std::vector<Chunk> chunks;

  /// How to turn the pixels for display: EXIF's 1 to 8.
  [[nodiscard]] int orientation() const;
  void set_orientation(int orientation);

  /// Records that the pixels, now of this size, have been turned that way.
  void set_upright(cv::Size size);

  /// Takes a directory's tags, less those that describe the old bytes.
  void adopt_tags(TiffDirectory directory, Notes& notes);

  /// The same from an EXIF block. One that is damaged gives only a note.
  void adopt_exif(std::string_view block, Notes& notes);

  /// HEIF and JPEG XL put the block's offset before it.
  void adopt_exif_box(std::string_view box, Notes& notes);
  void adopt_xmp(std::string packet, Notes& notes);
  void adopt_photoshop(std::string_view resources, Notes& notes);

  /// The tags as an EXIF block, from its byte-order mark on; empty if there are none.
  [[nodiscard]] std::string exif() const;
};

/// Notes that `what`, such as "the thumbnail", is left out because the pixels have changed.
void note_stale(Notes& notes, std::string_view what);

/// Notes that `what` is left out because ador cannot write it again.
void note_dropped(Notes& notes, std::string_view what);

}  // namespace ador::detail
