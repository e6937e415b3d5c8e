#include "ador/io/encoding.hpp"

#include <glib.h>

#include <algorithm>
#include <memory>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

using GlibText = std::unique_ptr<char, void (*)(void*)>;

// TOML begins with ASCII, so even without a mark the zero bytes tell the encoding.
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

std::string replaced(std::string_view content, std::string_view from, std::string_view to) {
  std::string result;
  for (size_t at = content.find(from); at != std::string_view::npos; at = content.find(from)) {
    result.append(content.substr(0, at)).append(to);
    content.remove_prefix(at + from.size());
  }
  return result.append(content);
}

}  // namespace

std::string valid_utf8(std::string_view bytes) {
  return bytes.empty()
             ? ""
             : GlibText(g_utf8_make_valid(bytes.data(), std::ssize(bytes)), &g_free).get();
}

std::string decode_text(std::string_view bytes) {
  GlibText narrow(nullptr, &g_free);
  if (const char* encoding = wide_encoding_of(bytes)) {
    gsize length = 0;
    narrow.reset(
        g_convert(bytes.data(), std::ssize(bytes), "UTF-8", encoding, nullptr, &length, nullptr));
    require(narrow != nullptr, "it starts as ", encoding, " text but is not; save it as UTF-8");
    bytes = {narrow.get(), length};
  }
  while (bytes.starts_with("\xef\xbb\xbf")) {
    bytes.remove_prefix(3);
  }
  return replaced(replaced(valid_utf8(bytes), "\r\n", "\n"), "\r", "\n");
}

std::string csv_text(std::string_view content) {
  const std::string cell =
      text(content.find_first_of("=+-@\t\r") == 0 ? "'" : "", valid_utf8(content));
  return cell.find_first_of(",;\"\r\n") == std::string::npos
             ? cell
             : text('"', replaced(cell, "\"", "\"\""), '"');
}

std::string shell_word(std::string_view content) {
  const bool plain = !content.empty() && std::all_of(content.begin(), content.end(), [](char c) {
    return g_ascii_isalnum(c) || std::string_view("_-+=.,/:%@").find(c) != std::string_view::npos;
  });
  return plain ? std::string(content) : text("'", replaced(content, "'", "'\\''"), "'");
}

}  // namespace ador::detail
