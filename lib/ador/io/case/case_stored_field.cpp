#include <algorithm>
#include <iomanip>

#include "ador/flow/time_series.hpp"
#include "ador/io/case/case_tables.hpp"

namespace ador::detail {
FieldFile parse_field_file(const CaseEntry& table, const std::string& name) {
  using enum FieldFile::Kind;
  table.allow_keys({"file", "image", "range", "frame", "field"});
  const FieldFile::Kind kind = table["frame"] ? Frame : (table["image"] ? Image : ByExtension);
  const char* key = kind == Frame ? "frame" : (kind == Image ? "image" : "file");
  if (kind != ByExtension) {
    table.allow_keys({key, kind == Frame ? "field" : "range"});
  }
  FieldFile file{kind, table[key].string(), table["field"] ? table["field"].string() : name,
                 static_cast<bool>(table["field"])};
  if (table["range"]) {
    const std::vector<CaseEntry> ends = table["range"].items();
    table["range"].require(ends.size() == 2,
                           "needs the values of black and white; write it like [1, 2]");
    file.black_and_white = cv::Vec2d(ends[0].number(), ends[1].number());
  }
  return file;
}

StoredField load(const FieldFile& file, const FieldReader& read_field, const Grid& grid) {
  require(read_field != nullptr, "only the ador program reads fields from files; give a formula");
  StoredField field = read_field(file, grid);
  for (int axis = 0; field.map && grid.dimensions > 0 && axis < 2; ++axis) {
    const GridAxis& own = field.map->grid[axis];
    require(axis < grid.dimensions || own.count == 1, "'", file.path,
            "' is a map, but the grid is 1-D; add grid.y, or leave out [grid]");
    require(axis >= grid.dimensions || (grid[axis].low >= own.low - own.spacing() &&
                                        grid[axis].high <= own.high + own.spacing()),
            "'", file.path, "' has ", kAxisNames[axis], " from ", std::setprecision(12), own.low,
            " to ", own.high, ", which does not cover this grid; keep grid.", kAxisNames[axis],
            " within that");
  }
  return field;
}

Formula read_driver(const CaseEntry& table, const std::string& key,
                    const std::vector<std::string>& variables, const std::string& owner,
                    const FieldReader& read_field, Case& flow) {
  const CaseEntry entry = table[key];
  if (!entry.is_table()) {
    return entry.formula(variables);
  }
  entry.allow_keys({"table", "field", "scale"});
  const FieldFile file{
      .kind = FieldFile::Kind::Series,
      .path = entry["table"].string(),
      .field = entry["field"] ? entry["field"].string() : key,
      .is_field_named = static_cast<bool>(entry["field"]),
      .scale = entry["scale"] ? std::optional(entry["scale"].number()) : std::nullopt,
      .kept_as = text(owner, "-", key)};
  if (!read_field) {
    return stored_field(entry, file, read_field,
                        flow.problem.grid);  // which is refused if it is used
  }
  const StoredField series =
      entry.with_location([&] { return read_field(file, flow.problem.grid); });
  const std::vector<double>& times = series.positions[0];
  const double end = flow.problem.time.end;
  entry.require(times.front() < end || times.front() <= 0, "starts at t = ", times.front(),
                ", after the run has ended; count its times from the run's start");
  std::vector<std::string> warnings = series.warnings;
  if (times.front() > 0 || times.back() < end * (1 - 1e-9)) {
    warnings.push_back(text("'", file.path, "' has t from ", times.front(), " to ", times.back(),
                            ", so its first and last values hold for the rest of the run"));
  }
  // Several keys may read one table.
  for (const std::string& warning : warnings) {
    if (std::ranges::count(flow.warnings, warning) == 0) {
      flow.warnings.push_back(warning);
    }
  }
  return time_series(times, series.read({{}, {static_cast<int>(times.size()), 1, 1}}));
}

Formula stored_field(const CaseEntry& entry, const FieldFile& file, const FieldReader& read_field,
                     const Grid& grid) {
  const Formula field = interpolated([=] { return load(file, read_field, grid); });
  return Formula([=](std::span<const Column> at, std::span<double> results) {
    entry.with_location([&] { field(at, results); });
  });
}

}  // namespace ador::detail
