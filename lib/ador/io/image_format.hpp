#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ador/io/files.hpp"
#include "ador/io/image_stream.hpp"

namespace ador::detail {

/// A file format, and what it can hold.
struct ImageFormat {
  enum class Samples { Bytes, Words, Any };
  enum Holds : unsigned { kAlpha = 1U, kPages = 2U, kCmyk = 4U, kMetadata = 8U };

  std::string name;
  std::string codec;  ///< "tiff", "npy", or libvips's name for it
  std::vector<std::string> extensions;
  std::vector<std::string_view> signatures;  ///< a file's first bytes; '?' is any byte
  Samples samples = Samples::Bytes;
  unsigned abilities = 0;

  [[nodiscard]] bool holds(Holds ability) const { return (abilities & ability) != 0; }
};

/// By content. Throws if it is none of ours.
const ImageFormat& format_of_file(const Path& path);

/// By extension; null if it is none of ours.
const ImageFormat* format_of_name(const Path& name);

/// The images directly in a folder, by their extensions, in order.
std::vector<Path> images_in(const Path& folder);

/// Like `format_of_name`, but throws.
const ImageFormat& output_format(const Path& name);

std::unique_ptr<ImageReader> tiff_reader(const Path& path);
std::unique_ptr<ImageReader> npy_reader(const Path& path);
std::unique_ptr<ImageReader> vips_reader(const Path& path, const ImageFormat& format);

std::unique_ptr<ImageWriter> tiff_writer(PendingFile& file, int pages);
std::unique_ptr<ImageWriter> npy_writer(PendingFile& file, int pages);
std::unique_ptr<ImageWriter> vips_writer(PendingFile& file, int pages, const ImageFormat& format);

}  // namespace ador::detail
