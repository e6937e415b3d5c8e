#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace ador::detail {

/// The unsigned integer of `width` bytes that starts at `at`. Throws if `bytes` ends before it.
uint64_t read_integer(std::string_view bytes, size_t at, size_t width,
                      std::endian order = std::endian::big);

/// The reverse of `read_integer`.
std::string integer_bytes(uint64_t value, size_t width, std::endian order = std::endian::big);

/// Swaps the bytes of each sample of `width` bytes, unless `order` is this machine's byte order.
void reorder(std::span<uint8_t> bytes, size_t width, std::endian order);

/// To and from a zlib stream. Inflating throws if it is damaged, or gives more than `max_bytes`.
std::string deflated(std::string_view bytes);
std::string inflated(std::string_view bytes, size_t max_bytes);

inline std::string_view as_text(const void* data, size_t size) {
  return {static_cast<const char*>(data), size};
}

inline const uint8_t* as_unsigned(std::string_view bytes) {
  return reinterpret_cast<const uint8_t*>(bytes.data());
}

}  // namespace ador::detail
