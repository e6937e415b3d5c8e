#include "ador/io/find_case.hpp"

#include <algorithm>

#include "ador/core/require.hpp"
#include "ador/io/case_text.hpp"
#include "ador/io/field_file.hpp"

namespace ador::detail {

bool is_case_name(const std::string& word) {
  const Path path(word);
  const std::vector<std::string> names = built_in_case_names();
  return std::find(names.begin(), names.end(), word) != names.end() ||
         !(path.has_extension() || path.has_parent_path() || std::filesystem::exists(path));
}

CaseSource find_case(const std::string& name_or_path) {
  if (is_case_name(name_or_path)) {
    return {name_or_path, built_in_case(name_or_path).text, field_reader_in("")};
  }
  const Path path(name_or_path);
  const std::string bytes = read_file(path, kMostCaseBytes);
  try {
    return {name_or_path, decode_text(bytes), field_reader_in(path.parent_path())};
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(text(name_or_path, ": ", error.what()));
  }
}

}  // namespace ador::detail
