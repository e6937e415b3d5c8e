#include "ador/plot/flow_pictures.hpp"

#include <fmt/format.h>

namespace ador::detail {
namespace {

constexpr int kExactSamples = 800;
constexpr int kContours = 16;  // even, which keeps a contour off zero and its round-off

}  // namespace

std::vector<cv::Point2d> profile_of(const cv::Mat1d& values, const Grid& grid) {
  std::vector<cv::Point2d> points(values.cols);
  for (int i = 0; i < values.cols; ++i) {
    points[i] = {grid.x.at(i), values(i)};
  }
  return points;
}

ExactCurves::ExactCurves(Problem problem) {
  if (problem.grid.dimensions == 1) {
    problem.grid.x.count = kExactSamples;
    exact_ = exact_solution(problem);
  }
  grid_ = problem.grid;
}

void ExactCurves::add_to(Chart& chart, const std::string& field, double time, bool labelled) {
  if (exact_ && !by_time_.contains(time)) {
    by_time_[time] = exact_->at(time, grid_.cells());
  }
  if (const cv::Mat1d* values = find_field(by_time_[time], field)) {
    chart.series.push_back(
        {labelled ? "exact" : "", profile_of(*values, grid_), Series::Style::Reference});
  }
}

Chart profiles_chart(const std::vector<Frame>& frames, const std::string& field, const Grid& grid,
                     ExactCurves& exact) {
  Chart chart{
      .x_label = "x", .y_label = field, .x_range = Interval{grid.x.low, grid.x.high}.padded(0.015)};
  for (int i = 0; i < std::ssize(frames); ++i) {
    chart.series.push_back({fmt::format("t = {:.6g}", frames[i].time),
                            profile_of(*find_field(frames[i].fields, field), grid),
                            Series::Style::Dotted, i});
  }
  for (const Frame& frame : frames) {
    exact.add_to(chart, field, frame.time, chart.series.size() == frames.size());
  }
  return chart;
}

Drawing draw_profiles(const std::vector<Frame>& frames, const Grid& grid, ExactCurves& exact,
                      std::string_view title) {
  std::vector<Drawing> panels;
  for (const NamedField& field : frames[0].fields) {
    panels.push_back(draw(profiles_chart(frames, field.name, grid, exact)));
  }
  return arrange(panels, 3, title);
}

std::vector<GridCut> cuts_through(const Grid& grid) {
  if (grid.dimensions < 3) {
    return {{.cells = grid.cells(), .grid = grid}};
  }
  std::vector<GridCut> cuts;
  for (const auto& [across, up, normal] : {std::array{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}) {
    const int middle = grid.middle()[normal];
    cuts.push_back({grid.cells().layer(normal, middle),
                    {across, up},
                    {.x = grid[across], .y = grid[up], .dimensions = 2},
                    fmt::format("{} = {:.3g}", kAxisNames[normal], grid[normal].at(middle))});
  }
  return cuts;
}

NamedFields pictured_fields(const NamedFields& fields) {
  for (const char* name : {"vorticity", "rho", "h"}) {
    if (const cv::Mat1d* values = find_field(fields, name)) {
      return {{name, *values}};
    }
  }
  return fields;
}

FieldMap map_of(const NamedField& field, const GridCut& cut) {
  // In 3-D the vorticity is a magnitude.
  const bool is_signed = field.name == "vorticity" && cut.place.empty();
  return {field.name,   field.values, cut.grid,
          std::nullopt, is_signed,    is_signed || is_velocity(field.name) ? kContours : 0,
          cut.axes};
}

void include_in(ColourScales& scales, const std::vector<Frame>& frames) {
  for (const Frame& frame : frames) {
    for (const NamedField& field : frame.fields) {
      const Interval range = range_of(field.values);
      scales[field.name].include(range.low);
      scales[field.name].include(range.high);
    }
  }
}

Drawing draw_maps(const std::vector<Frame>& frames, const std::vector<GridCut>& cuts,
                  std::string_view title, const ColourScales& scales) {
  ColourScales own;
  include_in(own, frames);
  std::vector<Drawing> panels;
  for (const auto& [name, unused] : pictured_fields(frames[0].fields)) {
    for (size_t i = 0; i < cuts.size(); ++i) {
      FieldMap map = map_of({name, *find_field(frames[i].fields, name)}, cuts[i]);
      map.title = fmt::format("{} at t = {:.6g}{}{}", name, frames[i].time,
                              cuts[i].place.empty() ? "" : ", ", cuts[i].place);
      map.range = (scales.contains(name) ? scales : own).at(name);
      panels.push_back(draw(map));
    }
  }
  return arrange(panels, std::max(2, static_cast<int>(cuts.size())), title);
}

}  // namespace ador::detail
