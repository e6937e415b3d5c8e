#include "ador/flow/boundary.hpp"

#include <algorithm>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

// One side of the grid. A point on it is `position` cells along and `depth` cells out.
class SideFiller {
 public:
  SideFiller(const Problem& problem, const Equation& equation, int side, double time,
             cv::Rect interior, cv::Size halo)
      : grid_(problem.grid),
        equation_(equation),
        segments_(problem.sides[side]),
        axis_(side < kBottom ? Axis::X : Axis::Y),
        high_(side == kRight || side == kTop),
        time_(time),
        interior_(interior),
        depth_(axis_ == Axis::X ? halo.width : halo.height) {}

  [[nodiscard]] Border border_of(const Segment& segment, int component) const {
    using enum Border::Kind;
    if (segment.kind != Segment::Kind::Wall) {
      return {segment.kind == Segment::Kind::Periodic ? Periodic : Nearest};
    }
    if (equation_.components[component].reverses_at_wall[static_cast<int>(axis_)]) {
      return {on_nodes() ? Odd : OddAtFace};
    }
    return {on_nodes() ? Even : NoFlux};
  }

  [[nodiscard]] Border usual_border(int component) const {
    return border_of(segments_.back(), component);
  }

  void hold_end_nodes(Planes& state) const {
    for (int position = 0; on_nodes() && position < length(); ++position) {
      const Segment& segment = segment_at(position);
      for (int c = 0; c < equation_.size(); ++c) {
        if (border_of(segment, c).kind == Border::Kind::Odd) {
          state[c].at<double>(interior_.tl() + cell(position, 0)) = 0;
        }
      }
      give_values(segment, cell(position, 0), state);
    }
  }

  // Redoes the ghosts that the usual border did not get right.
  void fill_exceptions(Planes& state) const {
    if (segments_.size() == 1 && segments_[0].values.empty()) {
      return;
    }
    for (int position = 0; position < length(); ++position) {
      const Segment& segment = segment_at(position);
      for (int c = 0; &segment != &segments_.back() && c < equation_.size(); ++c) {
        const cv::Rect line = cv::Rect(cell(position, 0), cv::Size(1, 1)) |
                              cv::Rect(cell(position, depth_), cv::Size(1, 1));
        fill_ghosts(state[c], interior_, line + interior_.tl(),
                    Borders::all(border_of(segment, c).kind));
      }
      for (int depth = 1; depth <= depth_; ++depth) {
        give_values(segment, cell(position, depth), state);
      }
    }
  }

 private:
  [[nodiscard]] bool on_nodes() const { return grid_.along(axis_).on_nodes; }
  [[nodiscard]] int length() const { return axis_ == Axis::X ? interior_.height : interior_.width; }

  [[nodiscard]] cv::Point cell(int position, int depth) const {
    const int across = high_ ? grid_.along(axis_).count - 1 + depth : -depth;
    return axis_ == Axis::X ? cv::Point(across, position) : cv::Point(position, across);
  }

  [[nodiscard]] const Segment& segment_at(int position) const {
    cv::Point2d at = grid_.at(cell(position, 0));
    (axis_ == Axis::X ? at.x : at.y) = high_ ? grid_.along(axis_).high : grid_.along(axis_).low;
    return *std::find_if(segments_.begin(), segments_.end() - 1, [&](const Segment& segment) {
      return evaluate(segment.where, at, time_) != 0;
    });
  }

  void give_values(const Segment& segment, cv::Point cell, Planes& state) const {
    if (segment.values.empty()) {
      return;
    }
    Values primitive = equation_.to_primitive(values_at(state, interior_.tl() + cell));
    const bool was_sound = !equation_.fault_in(primitive);
    for (int c = 0; c < equation_.size(); ++c) {
      if (const auto given = segment.values.find(equation_.components[c].name);
          given != segment.values.end()) {
        primitive[c] = evaluate(given->second, grid_.at(cell), time_);
      }
    }
    if (const auto fault = equation_.fault_in(primitive); fault && was_sound) {
      throw Error(text("the boundary's ", *fault, " at ", place_of(grid_, cell), ", t = ", time_,
                       "; correct its formula, which is also used just outside the grid"));
    }
    set_values(state, interior_.tl() + cell, equation_.to_conserved(primitive));
  }

  const Grid& grid_;
  const Equation& equation_;
  const Side& segments_;
  Axis axis_;
  bool high_;
  double time_;
  cv::Rect interior_;
  int depth_;
};

}  // namespace

void apply_boundaries(const Problem& problem, const Equation& equation, double time,
                      cv::Rect interior, cv::Size halo, Planes& state) {
  std::vector<SideFiller> sides;
  for (int side = 0; side < 2 * problem.grid.dimensions; ++side) {
    sides.emplace_back(problem, equation, side, time, interior, halo).hold_end_nodes(state);
  }
  for (int c = 0; c < equation.size(); ++c) {
    Borders borders{sides[kLeft].usual_border(c), sides[kRight].usual_border(c)};
    if (problem.grid.dimensions == 2) {
      borders.first_row = sides[kBottom].usual_border(c);
      borders.last_row = sides[kTop].usual_border(c);
    }
    fill_ghosts(state[c], interior, grown(interior, halo), borders);
  }
  for (const SideFiller& side : sides) {
    side.fill_exceptions(state);
  }
}

std::string place_of(const Grid& grid, cv::Point cell) {
  const cv::Point2d at = grid.at(cell);
  return grid.dimensions == 2 ? text("x = ", at.x, ", y = ", at.y) : text("x = ", at.x);
}

}  // namespace ador::detail
