#pragma once

#include <climits>
#include <string>
#include <string_view>
#include <vector>

#include "ador/io/image/codec.hpp"

namespace ador::detail {

struct Codec {
  std::unique_ptr<ImageReader> (*reader)(const Path& path);
  std::unique_ptr<ImageWriter> (*writer)(WriteRequest request);
};

template <class Reader, class Writer>
constexpr Codec codec_of() {
  return {[](const Path& path) -> std::unique_ptr<ImageReader> {
            return std::make_unique<Reader>(path);
          },
          [](WriteRequest request) -> std::unique_ptr<ImageWriter> {
            return std::make_unique<Writer>(std::move(request));
          }};
}

Codec avif_codec();
Codec fits_codec();
Codec flow_frame_codec();
Codec heic_codec();
Codec jpeg_codec();
Codec jxl_codec();
Codec mrc_codec();
Codec nifti_codec();
Codec npy_codec();
Codec png_codec();
Codec pnm_codec();
Codec tiff_codec();
Codec webp_codec();

/// A file format, and what it can hold.
struct ImageFormat {
  enum Holds : unsigned {
    kAlpha = 1U << 0U,
    kPages = 1U << 1U,
    kCmyk = 1U << 2U,
    kArrays = 1U << 3U,       ///< any kind of sample, and any number of channels
    kAnyTiffPage = 1U << 4U,  ///< unequal pages, packed or inverted samples, masks, all tags
    kOrientation = 1U << 5U,  ///< as a tag that viewers obey
    kExif = 1U << 6U,         ///< and XMP and an ICC profile
    kCicp = 1U << 7U,
    kPhotoshop = 1U << 8U,
    kResolution = 1U << 9U,
    kAnimation = 1U << 10U,
    kLossy = 1U << 11U,     ///< it takes a quality
    kLossless = 1U << 12U,  ///< and without one, it loses nothing
    kFlow = 1U << 13U,      ///< a flow's state, which is taken for an image only where it is named
    kNodata = 1U << 14U,
  };

  std::string name;
  std::vector<std::string> extensions;
  std::vector<std::string> signatures;  ///< a file's first bytes; '?' is any byte
  Codec codec;
  std::vector<int>
      bits;  ///< of its unsigned samples, unless it holds arrays; the last is the usual
  unsigned abilities = 0;
  int max_side = INT_MAX;

  [[nodiscard]] bool holds(Holds ability) const { return (abilities & ability) != 0; }
};

/// By content. Throws if it is none of ours, naming it where that is possible.
const ImageFormat& format_of_file(const Path& path);

/// Both of a name's last two extensions where they belong together, as in `.nii.gz`.
std::string full_extension(const Path& name);

/// By extension; null if it is none of ours.
const ImageFormat* format_of_name(const Path& name);

/// Whether the extension is that of one of our formats, other than a flow's frame.
bool is_image_name(const Path& name);

/// Like `format_of_name`, but throws.
const ImageFormat& output_format(const Path& name);

/// The images directly in a folder, by their extensions, in order.
std::vector<Path> images_in(const Path& folder);

inline constexpr std::string_view kCameraRaw =
    "it is a camera raw file; develop it to a 16-bit TIFF first, with darktable or dcraw";

}  // namespace ador::detail
