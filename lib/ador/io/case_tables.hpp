#pragma once

#include "ador/io/case_entry.hpp"
#include "ador/io/case_file.hpp"

namespace ador::detail {

Problem read_problem(const toml::table& document, const CaseSource& source);

/// `problem` must have its equations and grid.
Scheme read_scheme(const CaseEntry& table, const Problem& problem);

}  // namespace ador::detail
