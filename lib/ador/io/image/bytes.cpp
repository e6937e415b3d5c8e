#include "ador/io/image/bytes.hpp"

#include <zlib.h>

#include <algorithm>
#include <new>

#include "ador/core/error.hpp"

namespace ador::detail {

uint64_t read_integer(std::string_view bytes, size_t at, size_t width, std::endian order) {
  if (at > bytes.size() || width > bytes.size() - at) {
    throw Error("a header ends early");
  }
  uint64_t value = 0;
  for (size_t i = 0; i < width; ++i) {
    value = value << 8U |
            static_cast<uint8_t>(bytes[at + (order == std::endian::big ? i : width - 1 - i)]);
  }
  return value;
}

std::string integer_bytes(uint64_t value, size_t width, std::endian order) {
  std::string bytes(width, '\0');
  for (size_t i = 0; i < width; ++i, value >>= 8U) {
    bytes[order == std::endian::big ? width - 1 - i : i] = static_cast<char>(value & 0xffU);
  }
  return bytes;
}

void reorder(std::span<uint8_t> bytes, size_t width, std::endian order) {
  if (order == std::endian::native || width < 2) {
    return;
  }
  for (size_t at = 0; at + width <= bytes.size(); at += width) {
    std::reverse(&bytes[at], &bytes[at] + width);
  }
}

std::string deflated(std::string_view bytes) {
  uLongf size = compressBound(bytes.size());
  std::string stream(size, '\0');
  if (compress(reinterpret_cast<Bytef*>(stream.data()), &size, as_unsigned(bytes), bytes.size()) !=
      Z_OK) {
    throw std::bad_alloc();
  }
  stream.resize(size);
  return stream;
}

std::string inflated(std::string_view bytes, size_t max_bytes) {
  for (size_t room = 8 * bytes.size() + 1024;; room *= 4) {
    uLongf size = std::min(room, max_bytes);
    std::string plain(size, '\0');
    const int status =
        uncompress(reinterpret_cast<Bytef*>(plain.data()), &size, as_unsigned(bytes), bytes.size());
    if (status == Z_OK) {
      plain.resize(size);
      return plain;
    }
    if (status != Z_BUF_ERROR || room >= max_bytes) {
      throw Error("compressed metadata is damaged or too large");
    }
  }
}

}  // namespace ador::detail
