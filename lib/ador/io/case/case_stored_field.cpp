#include <algorithm>
#include <cmath>
#include <mutex>

#include "ador/io/case/case_tables.hpp"

namespace ador::detail {
namespace {

// The index of `position` among rising samples, with its fraction. Just beside one, it is that one.
double place_among(const std::vector<double>& samples, double position) {
  const auto above = std::ranges::upper_bound(samples, position);
  if (above == samples.begin() || above == samples.end()) {
    return above == samples.begin() ? 0 : static_cast<double>(samples.size() - 1);
  }
  const double share = (position - above[-1]) / (above[0] - above[-1]);
  return static_cast<double>(above - samples.begin() - 1) +
         (std::abs(share - std::round(share)) < 1e-7 ? std::round(share) : share);
}

// Bilinear, and exact at the samples.
double interpolated(const StoredField& field, double x, double y) {
  const cv::Point2d place(place_among(field.x, x), place_among(field.y, y));
  const cv::Point low(cvFloor(place.x), cvFloor(place.y));
  const cv::Point high(cvCeil(place.x), cvCeil(place.y));
  const auto along_row = [&](int row) {
    return std::lerp(field.values(row, low.x), field.values(row, high.x), place.x - low.x);
  };
  return std::lerp(along_row(low.y), along_row(high.y), place.y - low.y);
}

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

}  // namespace

Formula read_stored_field(const CaseEntry& table, const std::string& name,
                          const FieldReader& read_field, const Grid& grid) {
  const auto load = [=, file = parse_field_file(table, name)] {
    require(read_field != nullptr, "only the ador program reads fields from files; give a formula");
    return read_field(file, grid);
  };
  struct Loaded {
    std::once_flag once;
    StoredField field;
  };
  return Formula([table, load, loaded = std::make_shared<Loaded>()](std::span<const Column> at,
                                                                    std::span<double> results) {
    std::call_once(loaded->once, [&] { loaded->field = table.with_location(load); });
    for (size_t i = 0; i < results.size(); ++i) {
      results[i] = interpolated(loaded->field, at[0][i % at[0].size()], at[1][i % at[1].size()]);
    }
  });
}

}  // namespace ador::detail
