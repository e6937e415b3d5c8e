#pragma once

#include <limits>
#include <string>
#include <vector>

#include "ador/plot/svg.hpp"

namespace ador::detail {

struct Interval {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  /// Ignores a value that is not finite.
  void include(double value);

  /// Wider by `fraction` at both ends, and never empty or a single point.
  [[nodiscard]] Interval padded(double fraction) const;
  [[nodiscard]] double fraction_at(double value) const { return (value - low) / (high - low); }
};

struct Tick {
  double value;
  std::string label;
};

/// Round numbers in the interval, with room for their labels along `length`.
std::vector<Tick> ticks_in(Interval interval, double length, bool is_horizontal);

/// A plotting area: where it is in a drawing, and which values it spans.
struct Axes {
  static constexpr double kLeft = 72;
  static constexpr double kTop = 30;
  static constexpr double kBelow = 44;

  cv::Size2d size;
  Interval x;
  Interval y;

  [[nodiscard]] cv::Rect2d box() const { return {{kLeft, kTop}, size}; }

  /// Relative to the box's top left.
  [[nodiscard]] cv::Point2d place(cv::Point2d value) const {
    return {x.fraction_at(value.x) * size.width, (1 - y.fraction_at(value.y)) * size.height};
  }

  /// `content`, placed in the box and cut off at its edges.
  [[nodiscard]] std::string clipped(const std::string& content) const;

  /// The frame, ticks and labels.
  [[nodiscard]] std::string decorations(std::string_view title, std::string_view x_label,
                                        std::string_view y_label) const;
};

}  // namespace ador::detail
