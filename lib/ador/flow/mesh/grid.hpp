#pragma once

#include <opencv2/core/types.hpp>
#include <string>
#include <vector>

#include "ador/diffusion/stencil.hpp"

namespace ador::detail {

/// Evenly spaced samples on an interval.
struct GridAxis {
  double low = 0;
  double high = 1;
  int count = 1;
  bool on_nodes = false;  ///< samples lie on the ends, rather than at cell centres
  bool periodic = false;  ///< then the node at `high` is the one at `low`, and is not stored

  [[nodiscard]] int intervals() const { return on_nodes && !periodic ? count - 1 : count; }
  [[nodiscard]] double spacing() const { return (high - low) / intervals(); }

  /// Measured from the nearer end, so that both ends are exact and a mirror image is too.
  [[nodiscard]] double at(int i) const {
    const double from_low = on_nodes ? i : i + 0.5;
    const double from_high = intervals() - from_low;
    return from_low <= from_high ? low + (high - low) * from_low / intervals()
                                 : high - (high - low) * from_high / intervals();
  }

  [[nodiscard]] std::vector<double> positions(cv::Range samples) const;
};

/// Fields are Mats whose row `j` lies at `y.at(j)`, so row 0 is the bottom.
struct Grid {
  GridAxis x;
  GridAxis y;
  int dimensions = 1;

  [[nodiscard]] cv::Size size() const { return {x.count, y.count}; }
  [[nodiscard]] cv::Rect cells() const { return {{}, size()}; }
  [[nodiscard]] cv::Size2d spacing() const { return {x.spacing(), y.spacing()}; }
  [[nodiscard]] const GridAxis& along(Axis axis) const { return axis == Axis::X ? x : y; }
  [[nodiscard]] cv::Point2d at(cv::Point cell) const {
    return {x.at(cell.x), dimensions == 2 ? y.at(cell.y) : 0};
  }
  [[nodiscard]] std::vector<Axis> axes() const {
    return dimensions == 2 ? std::vector{Axis::X, Axis::Y} : std::vector{Axis::X};
  }

  /// "x = 0.5" or "x = 0.5, y = 2"
  [[nodiscard]] std::string place_of(cv::Point cell) const;
};

/// Cuts `cells` into pieces that are small enough to copy freely, in the order of their rows.
std::vector<cv::Rect> pieces_of(cv::Rect cells);

}  // namespace ador::detail
