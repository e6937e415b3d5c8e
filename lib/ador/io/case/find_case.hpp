#pragma once

#include "ador/io/case/case_file.hpp"

namespace ador::detail {

/// Whether a word is a built-in case's name, or can only be a misspelling of one.
bool is_case_name(const std::string& word);

/// The built-in case of that name, or else the file. `read_field` reads the files that its
/// initial fields name, which are relative to the case file.
CaseSource find_case(const std::string& name_or_path, const FieldReader& read_field = {});

}  // namespace ador::detail
