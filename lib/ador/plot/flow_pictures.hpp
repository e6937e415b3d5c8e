#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ador/flow/exact/exact.hpp"
#include "ador/plot/chart.hpp"
#include "ador/plot/field_map.hpp"

namespace ador::detail {

using ColourScales = std::map<std::string, Interval>;  ///< by field

std::vector<cv::Point2d> profile_of(const cv::Mat1d& values, const Grid& grid);

/// The exact solution of a 1-D problem, sampled finely enough to draw its corners.
class ExactCurves {
 public:
  explicit ExactCurves(Problem problem);

  /// Adds nothing if the solution is not known.
  void add_to(Chart& chart, const std::string& field, double time, bool labelled);

 private:
  Grid grid_;
  std::optional<ExactSolution> exact_;
  std::map<double, NamedFields> by_time_;
};

/// One field of 1-D frames, overlaid, against the exact solution.
Chart profiles_chart(const std::vector<Frame>& frames, const std::string& field, const Grid& grid,
                     ExactCurves& exact);

/// Every field of 1-D frames.
Drawing draw_profiles(const std::vector<Frame>& frames, const Grid& grid, ExactCurves& exact,
                      std::string_view title);

/// The fields that tell most about a 2-D flow: vorticity, density or depth, or else all of them.
NamedFields pictured_fields(const Frame& frame);

FieldMap map_of(const NamedField& field, const Grid& grid);

/// A 2-D frame. A field that is not in `scales` gets its own.
Drawing draw_maps(const Frame& frame, const Grid& grid, std::string_view title,
                  const ColourScales& scales = {});

}  // namespace ador::detail
