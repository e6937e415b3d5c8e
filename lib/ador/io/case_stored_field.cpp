#include <algorithm>
#include <cmath>
#include <mutex>

#include "ador/io/case_tables.hpp"

namespace ador::detail {
namespace {

// Bilinear, and exact at the samples.
double interpolated(const StoredField& field, double x, double y) {
  const auto place_on = [](const GridAxis& axis, double position) {
    const double place =
        std::clamp((position - axis.at(0)) / axis.spacing(), 0.0, axis.count - 1.0);
    return std::abs(place - std::round(place)) < 1e-7 ? std::round(place) : place;
  };
  const cv::Point2d place(place_on(field.grid.x, x), place_on(field.grid.y, y));
  const cv::Point low(cvFloor(place.x), cvFloor(place.y));
  const cv::Point high(cvCeil(place.x), cvCeil(place.y));
  const auto along_row = [&](int row) {
    return std::lerp(field.values(row, low.x), field.values(row, high.x), place.x - low.x);
  };
  return std::lerp(along_row(low.y), along_row(high.y), place.y - low.y);
}

FieldFile read_field_file(const CaseEntry& table, const std::string& name) {
  table.allow_keys({"image", "range", "frame", "field"});
  if (table["frame"]) {
    table.allow_keys({"frame", "field"});
    return {table["frame"].string(), table["field"] ? table["field"].string() : name};
  }
  table.allow_keys({"image", "range"});
  FieldFile file{table["image"].string()};
  if (table["range"]) {
    const std::vector<CaseEntry> ends = table["range"].items();
    table["range"].require(ends.size() == 2,
                           "needs the values of black and white; write it like [1, 2]");
    file.black_and_white = {ends[0].number(), ends[1].number()};
  }
  return file;
}

}  // namespace

Formula read_stored_field(const CaseEntry& table, const std::string& name,
                          const FieldReader& read_field, const Grid& grid) {
  const auto load = [=, file = read_field_file(table, name)] {
    require(read_field != nullptr, "only the ador program reads fields from files; give a formula");
    return read_field(file, grid);
  };
  struct Loaded {
    std::once_flag once;
    StoredField field;
  };
  return Formula([table, load, loaded = std::make_shared<Loaded>()](std::span<const Column> at,
                                                                    std::span<double> results) {
    std::call_once(loaded->once, [&] { loaded->field = table.explained(load); });
    for (size_t i = 0; i < results.size(); ++i) {
      results[i] = interpolated(loaded->field, at[0][i % at[0].size()], at[1][i % at[1].size()]);
    }
  });
}

}  // namespace ador::detail
