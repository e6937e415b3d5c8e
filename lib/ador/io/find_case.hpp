#pragma once

#include "ador/io/case_file.hpp"

namespace ador::detail {

/// Whether a word is a built-in case's name, or can only be a misspelling of one.
bool is_case_name(const std::string& word);

/// The built-in case of that name, or else the file. Its initial fields may be images or frames,
/// named relative to it.
CaseSource find_case(const std::string& name_or_path);

}  // namespace ador::detail
