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

NamedFields pictured_fields(const Frame& frame) {
  for (const char* name : {"vorticity", "rho", "h"}) {
    if (const cv::Mat1d* values = find_field(frame.fields, name)) {
      return {{name, *values}};
    }
  }
  return frame.fields;
}

FieldMap map_of(const NamedField& field, const Grid& grid) {
  const bool is_vorticity = field.name == "vorticity";
  const bool is_velocity = field.name == "u" || field.name == "v";
  return {field.name,   field.values, grid,
          std::nullopt, is_vorticity, is_vorticity || is_velocity ? kContours : 0};
}

Drawing draw_maps(const Frame& frame, const Grid& grid, std::string_view title,
                  const ColourScales& scales) {
  std::vector<Drawing> panels;
  for (const NamedField& field : pictured_fields(frame)) {
    FieldMap map = map_of(field, grid);
    map.title = fmt::format("{} at t = {:.6g}", field.name, frame.time);
    if (scales.contains(field.name)) {
      map.range = scales.at(field.name);
    }
    panels.push_back(draw(map));
  }
  return arrange(panels, 2, title);
}

}  // namespace ador::detail
