#include <algorithm>
#include <cmath>
#include <mutex>
#include <opencv2/core.hpp>

#include "ador/io/case_tables.hpp"
#include "ador/io/frame_file.hpp"
#include "ador/io/image_file.hpp"

namespace ador::detail {
namespace {

struct StoredField {
  cv::Mat1d values;
  Grid grid;

  // Bilinear, and exact at the samples.
  [[nodiscard]] double at(double x, double y) const {
    const auto place_on = [](const GridAxis& axis, double position) {
      const double place =
          std::clamp((position - axis.at(0)) / axis.spacing(), 0.0, axis.count - 1.0);
      return std::abs(place - std::round(place)) < 1e-7 ? std::round(place) : place;
    };
    const cv::Point2d place(place_on(grid.x, x), place_on(grid.y, y));
    const cv::Point low(cvFloor(place.x), cvFloor(place.y));
    const cv::Point high(cvCeil(place.x), cvCeil(place.y));
    const auto along_row = [&](int row) {
      return std::lerp(values(row, low.x), values(row, high.x), place.x - low.x);
    };
    return std::lerp(along_row(low.y), along_row(high.y), place.y - low.y);
  }
};

StoredField from_image(const Path& path, const Grid& domain, cv::Vec2d black_and_white) {
  const ImageFile file = read_image(path);
  const cv::Mat samples = upright(file.pages[0].colour, orientation_of(file));
  require(file.pages.size() == 1 && !is_cmyk(file), "'", path.string(),
          "' has several pages or is CMYK; save one grey page");
  require(domain.dimensions == 2 || samples.rows == 1, "'", path.string(),
          "' has several rows, but the grid is 1-D; use one row");
  cv::Mat grey;
  samples.convertTo(grey, CV_64F);
  cv::reduce(grey.reshape(1, static_cast<int>(grey.total())), grey, 1, cv::REDUCE_AVG);
  const double white = file.pages[0].info.white();
  if (file.pages[0].info.min_is_white) {
    std::swap(black_and_white[0], black_and_white[1]);
  }
  StoredField field{
      {},
      {{domain.x.low, domain.x.high, samples.cols}, {domain.y.low, domain.y.high, samples.rows}}};
  field.grid.x.on_nodes = domain.x.on_nodes && samples.cols > 1;
  field.grid.y.on_nodes = domain.y.on_nodes && samples.rows > 1;
  cv::flip(grey.reshape(1, samples.rows), field.values, 0);
  for (double& value : field.values) {
    value = std::lerp(black_and_white[0], black_and_white[1], value / white);
  }
  return field;
}

StoredField from_frame(const Path& path, const std::string& name, const Grid& domain) {
  const StoredFrame stored = read_frame(path);
  Choices<cv::Mat1d> fields;
  for (const NamedField& field : stored.frame.fields) {
    fields.emplace_back(field.name, field.values);
  }
  StoredField field{choose("field", name, fields),
                    read_case({path.string(), stored.case_text}).problem.grid};
  require(field.values.size() == field.grid.size(), "'", path.string(),
          "' does not match its own case; use a frame as ador wrote it");
  const auto covers = [](const GridAxis& whole, const GridAxis& part) {
    const double slack = 1e-9 * (whole.high - whole.low);
    return whole.low - slack <= part.low && part.high <= whole.high + slack;
  };
  require(field.grid.dimensions <= domain.dimensions && covers(field.grid.x, domain.x) &&
              (field.grid.dimensions == 1 || covers(field.grid.y, domain.y)),
          "'", path.string(),
          "' does not cover this grid; keep grid.x and grid.y within the frame's");
  return field;
}

}  // namespace

Formula read_stored_field(const CaseEntry& table, const std::string& name, const Path& folder,
                          const Grid& grid) {
  table.allow_keys({"image", "range", "frame", "field"});
  std::function<StoredField()> load;
  if (table["frame"]) {
    table.allow_keys({"frame", "field"});
    load = [=, path = folder / table["frame"].string(),
            field = table["field"] ? table["field"].string() : name] {
      return from_frame(path, field, grid);
    };
  } else {
    table.allow_keys({"image", "range"});
    cv::Vec2d range(0, 1);
    if (table["range"]) {
      const std::vector<CaseEntry> ends = table["range"].items();
      table["range"].require(ends.size() == 2,
                             "needs the values of black and white; write it like [1, 2]");
      range = {ends[0].number(), ends[1].number()};
    }
    load = [=, path = folder / table["image"].string()] { return from_image(path, grid, range); };
  }
  struct Loaded {
    std::once_flag once;
    StoredField field;
  };
  return [table, load, loaded = std::make_shared<Loaded>()](std::span<const double> at) {
    std::call_once(loaded->once, [&] { loaded->field = table.explained(load); });
    return loaded->field.at(at[0], at[1]);
  };
}

}  // namespace ador::detail
