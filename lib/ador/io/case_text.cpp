#include "ador/io/case_text.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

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
void convert(std::string_view& bytes, const char* encoding, std::string& utf8) {
  iconv_t converter = iconv_open("UTF-8", encoding);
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
    utf8.append(block.data(), block.size() - room);
  }
  iconv_close(converter);
  bytes.remove_prefix(bytes.size() - left);
}

}  // namespace

std::string decode_text(std::string_view bytes) {
  std::string utf8;
  if (const char* encoding = wide_encoding_of(bytes)) {
    convert(bytes, encoding, utf8);
    require(bytes.empty(), "it starts as ", encoding, " text but is not; save it as UTF-8");
  }
  // Of other code pages only the quotes, dashes and spaces matter, which Windows's have in common.
  for (convert(bytes, "UTF-8", utf8); !bytes.empty(); convert(bytes, "UTF-8", utf8)) {
    std::string_view stray = bytes.substr(0, 1);
    convert(stray, "WINDOWS-1252", utf8);
    utf8 += stray.empty() ? "" : "\ufffd";
    bytes.remove_prefix(1);
  }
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
