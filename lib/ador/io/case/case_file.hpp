#pragma once

#include <string>
#include <vector>

#include "ador/flow/problem.hpp"
#include "ador/flow/stored_field.hpp"

namespace ador::detail {

inline constexpr size_t kMaxCaseBytes = 1U << 20U;

/// A field, a solid or a series in time that a case takes from a file.
struct FieldFile {
  enum class Kind { Image, Frame, ByExtension, Series };

  Kind kind = Kind::ByExtension;
  std::string path;
  std::string field;                         ///< of a frame or a table
  bool is_field_named = false;               ///< by the case, rather than after the key
  std::optional<cv::Vec2d> black_and_white;  ///< for an image
  bool is_drawing = false;  ///< then it lies on white paper, which shows where it is transparent
  bool is_height = false;   ///< then an image of integers needs a range, and a map true distances
  std::optional<double> scale;  ///< of a series, in place of the unit in its header

  /// If a resumed run reads it again, a name for it that is unique in the case.
  std::string kept_as;
};

/// A `domain` with no dimensions asks for a map.
using FieldReader = std::function<StoredField(const FieldFile& file, const Grid& domain)>;

/// A case's text, before it is read.
struct CaseSource {
  std::string name;        ///< a built-in case's, or the path as given
  std::string text;        ///< UTF-8
  FieldReader read_field;  ///< if empty, files are refused once they are needed
};

/// Changes from the command line.
struct CaseEdits {
  std::vector<std::string> settings;  ///< "table.key=value"; an empty value removes the key
  std::string cells;  ///< "N", "NxM" or "NxMxK"; N alone keeps the grid's proportions
  bool fast = false;  ///< sets the one-step stepper
};

struct Case {
  std::string name;
  std::string text;  ///< TOML with the edits applied; reading it gives the same problem
  Problem problem;
  std::optional<Georeference> map;  ///< of the bed
  std::vector<std::string> warnings;
};

std::vector<CaseSource> built_in_cases();
std::vector<std::string> built_in_case_names();

/// The comment on a case's first line.
std::string summary_of(const CaseSource& source);

/// Throws `InvalidArgument`, with a suggestion, if there is none of that name.
CaseSource built_in_case(const std::string& name);

/// Throws `InvalidArgument`, with file, line and a suggestion, for any mistake.
Case read_case(const CaseSource& source, const CaseEdits& edits = {});

/// Without its list of output times, which in released frames may run past the end.
Case read_case_of_frame(const CaseSource& source);

/// The first table or key, outside `[time]`, in which two cases' texts differ; empty if none does.
std::string first_difference(const std::string& text, const std::string& other);

}  // namespace ador::detail
