#pragma once

#include <string>
#include <vector>

#include "ador/flow/problem.hpp"
#include "ador/io/files.hpp"

namespace ador::detail {

/// A case's text, before it is read.
struct CaseSource {
  std::string name;  ///< a built-in case's, or the path as given
  std::string text;
  Path folder;  ///< that the files it names are relative to
};

/// Changes from the command line.
struct CaseEdits {
  std::vector<std::string> settings;  ///< "table.key=value"; an empty value removes the key
  std::string cells;                  ///< "N" or "NxM"; N alone keeps the grid's proportions
};

struct Case {
  std::string name;
  std::string text;  ///< TOML with the edits applied; reading it gives the same problem
  Problem problem;
};

std::vector<CaseSource> built_in_cases();

/// The comment on a case's first line.
std::string summary_of(const CaseSource& source);

/// The built-in case of that name, or else the file, of at most 1 MiB.
CaseSource find_case(const std::string& name_or_path);

/// Throws `InvalidArgument`, with file, line and a suggestion, for any mistake.
Case read_case(const CaseSource& source, const CaseEdits& edits = {});

/// The first table or key, outside `[time]`, in which two cases' texts differ; empty if none does.
std::string first_difference(const std::string& text, const std::string& other);

}  // namespace ador::detail
