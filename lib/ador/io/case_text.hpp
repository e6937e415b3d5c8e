#pragma once

#include <string>
#include <string_view>

namespace ador::detail {

/// A text file as plain UTF-8 with "\n" line ends, whether it was saved with a byte-order mark, as
/// UTF-16, UTF-32 or Windows-1252, or with another system's line ends.
std::string decode_text(std::string_view bytes);

}  // namespace ador::detail
