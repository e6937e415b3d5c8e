#include "ador/io/encoding.hpp"

#include <algorithm>
#include <locale>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

std::string replaced(std::string_view content, std::string_view from, std::string_view to) {
  std::string result;
  for (size_t at = content.find(from); at != std::string_view::npos; at = content.find(from)) {
    result.append(content.substr(0, at)).append(to);
    content.remove_prefix(at + from.size());
  }
  return result.append(content);
}

}  // namespace

std::string csv_text(std::string_view content) {
  const std::string cell =
      text(content.find_first_of("=+-@\t\r") == 0 ? "'" : "", valid_utf8(content));
  return cell.find_first_of(",;\"\r\n") == std::string::npos
             ? cell
             : text('"', replaced(cell, "\"", "\"\""), '"');
}

std::string shell_word(std::string_view content) {
  const bool plain = !content.empty() && std::all_of(content.begin(), content.end(), [](char c) {
    return std::isalnum(c, std::locale::classic()) ||
           std::string_view("_-+=.,/:%@").find(c) != std::string_view::npos;
  });
  return plain ? std::string(content) : text("'", replaced(content, "'", "'\\''"), "'");
}

}  // namespace ador::detail
