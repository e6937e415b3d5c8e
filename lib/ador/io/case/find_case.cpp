#include "ador/io/case/find_case.hpp"

#include <algorithm>

#include "ador/core/require.hpp"
#include "ador/io/files.hpp"
#include "ador/io/text_decoding.hpp"

namespace ador::detail {

bool is_case_name(const std::string& word) {
  const Path path(word);
  const std::vector<std::string> names = built_in_case_names();
  return std::find(names.begin(), names.end(), word) != names.end() ||
         !(path.has_extension() || path.has_parent_path() || std::filesystem::exists(path));
}

CaseSource find_case(const std::string& name_or_path, const FieldReader& read_field) {
  if (is_case_name(name_or_path)) {
    return {name_or_path, built_in_case(name_or_path).text, read_field};
  }
  const Path path(name_or_path);
  const std::string bytes = read_file(path, kMaxCaseBytes);
  const FieldReader read_beside = [=](FieldFile file, const Grid& domain) {
    file.path = path.parent_path() / file.path;
    return read_field(file, domain);
  };
  try {
    return {name_or_path, decode_text(bytes), read_field ? read_beside : FieldReader()};
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(text(name_or_path, ": ", error.what()));
  }
}

}  // namespace ador::detail
