#pragma once

#include "ador/io/case/case_entry.hpp"
#include "ador/io/case/case_file.hpp"

namespace ador::detail {

/// It parses, and leaves the checks on meaning to `validate`, whose errors get their line here.
Problem read_problem(const toml::table& document, const CaseSource& source);

/// The count along `axis` over that along x, as the document gives them; 1 if it gives none.
double grid_proportion(const toml::table& document, const std::string& name, int axis);

/// An initial field that is an image, an array, a table or an earlier frame. The file is read on
/// first use, so that a run can be resumed without it.
Formula read_stored_field(const CaseEntry& table, const std::string& name,
                          const FieldReader& read_field, const Grid& grid);

Scheme read_scheme(const CaseEntry& table);

}  // namespace ador::detail
