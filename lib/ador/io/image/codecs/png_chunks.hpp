#pragma once

#include "ador/io/files.hpp"
#include "ador/io/image/metadata/metadata.hpp"

/// A PNG file's metadata. libpng would give the chunks after the pixels only once it had decoded
/// those, so they are found here.
namespace ador::detail {

/// Refuses an animated PNG.
Metadata read_png_metadata(const InputFile& file, Notes& notes);

/// What to write between the header and the pixels.
std::vector<Chunk> png_chunks_for(const Metadata& metadata);

}  // namespace ador::detail
