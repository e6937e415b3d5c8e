#pragma once

#include "ador/io/case_entry.hpp"
#include "ador/io/case_file.hpp"

namespace ador::detail {

Problem read_problem(const toml::table& document, const CaseSource& source);

/// An initial field that is an image or an earlier frame. The file is read on first use, so that a
/// run can be resumed without it.
Formula read_stored_field(const CaseEntry& table, const std::string& name,
                          const FieldReader& read_field, const Grid& grid);

/// `problem` must have its equations and grid.
Scheme read_scheme(const CaseEntry& table, const Problem& problem);

}  // namespace ador::detail
