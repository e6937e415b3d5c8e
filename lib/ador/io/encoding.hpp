#pragma once

#include <string>
#include <string_view>

namespace ador::detail {

/// Text as UTF-8, with each byte that is not UTF-8 replaced by U+FFFD.
std::string valid_utf8(std::string_view bytes);

/// A CSV cell that a spreadsheet reads as this text, never as a formula.
std::string csv_text(std::string_view content);

/// A word that a POSIX shell reads as this text.
std::string shell_word(std::string_view content);

}  // namespace ador::detail
