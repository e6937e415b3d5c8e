#include "ador/io/text_decoding.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

constexpr const char* kReplacement = "\ufffd";

// These files begin with ASCII, so even without a mark the zero bytes tell the encoding.
const char* wide_encoding_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) {
    return "UTF-32";
  }
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) {
    return "UTF-16";
  }
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
    return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
  }
  return nullptr;
}

// Appends as much of `bytes` as is valid in this encoding, and removes that from them.
void convert(std::string_view& bytes, const char* encoding, std::string& out,
             const char* out_encoding = "UTF-8") {
  iconv_t converter = iconv_open(out_encoding, encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return;
  }
  char* from = const_cast<char*>(bytes.data());
  size_t left = bytes.size();
  for (bool is_full = true; is_full;) {
    std::array<char, 4096> block{};
    char* to = block.data();
    size_t room = block.size();
    is_full = iconv(converter, &from, &left, &to, &room) == SIZE_MAX && errno == E2BIG;
    out.append(block.data(), block.size() - room);
  }
  iconv_close(converter);
  bytes.remove_prefix(bytes.size() - left);
}

// Appends the UTF-8 in `bytes`, and what `replace` gives for each byte that is not UTF-8.
template <class Replace>
void append_repaired(std::string_view bytes, const Replace& replace, std::string& utf8) {
  while (!bytes.empty()) {
    // Only on the way to UTF-16 does iconv refuse what lies beyond Unicode's last character.
    const std::string_view start = bytes;
    std::string unused;
    convert(bytes, "UTF-8", unused, "UTF-16LE");
    utf8 += start.substr(0, start.size() - bytes.size());
    if (!bytes.empty()) {
      utf8 += replace(bytes.substr(0, 1));
      bytes.remove_prefix(1);
    }
  }
}

}  // namespace

std::string valid_utf8(std::string_view bytes) {
  std::string utf8;
  append_repaired(
      bytes, [](std::string_view /*stray*/) { return kReplacement; }, utf8);
  for (size_t at = utf8.find('\0'); at != std::string::npos; at = utf8.find('\0', at)) {
    utf8.replace(at, 1, kReplacement);
  }
  return utf8;
}

std::string decode_text(std::string_view bytes) {
  std::string utf8;
  if (const char* encoding = wide_encoding_of(bytes)) {
    convert(bytes, encoding, utf8);
    require(bytes.empty(), "it starts as ", encoding, " text but is not; save it as UTF-8");
  }
  // Of other code pages only the quotes, dashes and spaces matter, which Windows's have in common.
  const auto from_windows = [](std::string_view stray) {
    std::string character;
    convert(stray, "WINDOWS-1252", character);
    return stray.empty() ? character : kReplacement;
  };
  append_repaired(bytes, from_windows, utf8);
  std::string_view rest = utf8;
  while (rest.starts_with("\ufeff")) {
    rest.remove_prefix(3);
  }
  std::string plain;
  for (size_t i = 0; i < rest.size(); ++i) {
    if (rest.substr(i, 2) != "\r\n") {
      plain += rest[i] == '\r' ? '\n' : rest[i];
    }
  }
  return plain;
}

}  // namespace ador::detail
