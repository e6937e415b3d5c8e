#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ador/io/files.hpp"

namespace ador::detail {

/// A file format, and what it can hold.
struct ImageFormat {
  enum class Samples { Bytes, Words, Any };

  std::string name;
  std::string codec;  ///< libvips's name for it
  std::vector<std::string> extensions;
  std::vector<std::string_view> signatures;  ///< a file's first bytes; '?' is any byte
  Samples samples = Samples::Bytes;
  bool alpha = false;
  bool pages = false;
  bool cmyk = false;
};

/// By content. Throws if it is none of ours.
const ImageFormat& format_of_bytes(std::string_view bytes, const Path& name);

/// By extension; null if it is none of ours.
const ImageFormat* format_of_name(const Path& name);

/// Likewise, but throws.
const ImageFormat& output_format(const Path& name);

}  // namespace ador::detail
