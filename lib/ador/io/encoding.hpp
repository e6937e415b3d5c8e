#pragma once

#include <string>
#include <string_view>

#include "ador/io/text_decoding.hpp"

namespace ador::detail {

/// A CSV cell that a spreadsheet reads as this text, never as a formula.
std::string csv_text(std::string_view content);

/// A word that a POSIX shell reads as this text.
std::string shell_word(std::string_view content);

}  // namespace ador::detail
