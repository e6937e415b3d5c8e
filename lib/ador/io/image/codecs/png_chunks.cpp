#include "ador/io/image/codecs/png_chunks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ador/io/image/bytes.hpp"
#include "ador/io/image/codec.hpp"

namespace ador::detail {
namespace {

using namespace std::string_view_literals;

constexpr size_t kMaxChunkBytes = 64U << 20U;
constexpr std::string_view kXmpKeyword = "XML:com.adobe.xmp\0"sv;

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

std::string_view after_null(std::string_view bytes) {
  return bytes.substr(std::min(bytes.size() - 1, bytes.find('\0')) + 1);
}

// After the keyword come a flag for compression, its method, a language and a translated keyword.
std::string xmp_in(std::string_view chunk) {
  const bool is_compressed = read_integer(chunk, kXmpKeyword.size(), 2) > 0xff;
  const std::string_view packet = after_null(after_null(chunk.substr(kXmpKeyword.size() + 2)));
  return is_compressed ? inflated(packet, kMaxChunkBytes) : std::string(packet);
}

// If the chunk is to be carried as it is, gives its name in a note.
std::optional<std::string_view> adopt_chunk(const std::string& name, std::string_view bytes,
                                            Metadata& metadata, Notes& notes) {
  if (name == "iCCP") {
    read_integer(after_null(bytes), 0, 1);
    metadata.icc = inflated(after_null(bytes).substr(1), kMaxChunkBytes);
  } else if (name == "cICP") {
    metadata.cicp = {static_cast<int>(read_integer(bytes, 0, 1)),
                     static_cast<int>(read_integer(bytes, 1, 1))};
  } else if (name == "eXIf") {
    metadata.adopt_exif(bytes, notes);
  } else if (name == "iTXt" && bytes.starts_with(kXmpKeyword)) {
    metadata.adopt_xmp(xmp_in(bytes), notes);
  } else if (name == "pHYs" && read_integer(bytes, 8, 1) == 1) {
    metadata.resolution = cv::Vec2d(static_cast<double>(read_integer(bytes, 0, 4)),
                                    static_cast<double>(read_integer(bytes, 4, 4))) /
                          1000;
  } else if (is_one_of(name, {"tEXt", "zTXt", "iTXt"})) {
    return "PNG's text";
  } else if (name == "sRGB") {
    return "";
  } else if (is_one_of(name, {"gAMA", "cHRM", "mDCV", "cLLI"})) {
    return "PNG's gamma and colour chunks";
  } else if (name == "caBX") {
    note_stale(notes, "content credentials");
  } else if (std::islower(name[3]) != 0 || is_one_of(name, {"pCAL", "sCAL"})) {
    return "PNG's other chunks";  // a last letter in lower case marks one that is safe to copy
  } else if (name == "bKGD") {
    note_dropped(notes, "the suggested background");
  } else if (!is_one_of(name, {"tRNS", "sBIT", "tIME", "hIST", "sPLT", "iDOT"})) {
    note_stale(notes, "a program's private chunks");
  }
  return std::nullopt;
}

}  // namespace

Metadata read_png_metadata(const InputFile& file, Notes& notes) {
  constexpr size_t kFrameBytes = 12;  // a length and a name before the content, a checksum after
  Metadata metadata;
  std::string name;
  for (uint64_t at = 8; name != "IEND" && at + kFrameBytes <= file.size();) {
    const std::string head = file.read(at, 8);
    const uint64_t length = read_integer(head, 0, 4);
    name = head.substr(4);
    if (name == "acTL") {
      throw Unsupported("it is an animated PNG; convert it to WebP or a TIFF stack first");
    }
    const auto is_letter = [](unsigned char c) { return std::isalpha(c) != 0; };
    if (std::ranges::all_of(name, is_letter) && std::islower(name[0]) != 0) {
      try {
        std::string bytes = file.read(at + 8, length);
        if (const auto what = adopt_chunk(name, bytes, metadata, notes)) {
          metadata.chunks.push_back({name, std::move(bytes), std::string(*what)});
        }
      } catch (const Error&) {  // libpng judges the pixels
        note_dropped(notes, "the damaged chunk " + name);
      }
    }
    at += kFrameBytes + length;
  }
  return metadata;
}

std::vector<Chunk> png_chunks_for(const Metadata& metadata) {
  std::vector<Chunk> chunks;
  if (metadata.cicp && !(metadata.cicp->is_like_srgb() && metadata.icc.empty())) {
    chunks.push_back({"cICP", integer_bytes(metadata.cicp->primaries, 1) +
                                  integer_bytes(metadata.cicp->transfer, 1) + integer_bytes(1, 2)});
  }
  if (!metadata.icc.empty()) {
    chunks.push_back({"iCCP", std::string("icc\0\0"sv) + deflated(metadata.icc)});
  }
  if (!metadata.tags.entries.empty()) {
    chunks.push_back({"eXIf", metadata.exif()});
  }
  if (!metadata.xmp.empty()) {
    chunks.push_back({"iTXt", std::string(kXmpKeyword) + std::string(4, '\0') + metadata.xmp});
  }
  const cv::Vec2d per_metre = 1000 * metadata.resolution;
  const auto is_pixel_shape = [](const Chunk& chunk) { return chunk.name == "pHYs"; };
  if (std::min(per_metre[0], per_metre[1]) >= 1 &&
      std::max(per_metre[0], per_metre[1]) < INT32_MAX &&
      std::ranges::none_of(metadata.chunks, is_pixel_shape)) {
    chunks.push_back({"pHYs", integer_bytes(std::llround(per_metre[0]), 4) +
                                  integer_bytes(std::llround(per_metre[1]), 4) + '\1'});
  }
  chunks.insert(chunks.end(), metadata.chunks.begin(), metadata.chunks.end());
  return chunks;
}

}  // namespace ador::detail
