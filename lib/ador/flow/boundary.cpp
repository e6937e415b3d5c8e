#include "ador/flow/boundary.hpp"

#include <algorithm>

#include "ador/core/require.hpp"
#include "ador/diffusion/plane_ops.hpp"

namespace ador::detail {
namespace {

Border border_of(const Segment& segment, const Component& component, const Grid& grid, Axis axis) {
  using enum Border::Kind;
  if (segment.kind != Segment::Kind::Wall) {
    return {segment.kind == Segment::Kind::Periodic ? Periodic : Nearest};
  }
  if (component.reverses_at_wall[static_cast<int>(axis)]) {
    return {grid.along(axis).on_nodes ? Odd : OddAtFace};
  }
  return {grid.along(axis).on_nodes ? Even : NoFlux};
}

Axis axis_across(int side) { return side < kBottom ? Axis::X : Axis::Y; }

}  // namespace

// One side of the grid. A point on it is `position` cells along and `depth` cells out.
class Boundaries::SideFiller {
 public:
  // `rim` holds the grid's cells along the side that this rank has or borrows.
  SideFiller(const Problem& problem, const Equation& equation, int side, Layout layout,
             cv::Rect rim)
      : grid_(problem.grid),
        equation_(equation),
        segments_(problem.sides[side]),
        axis_(axis_across(side)),
        outward_(along(axis_, side == kRight || side == kTop ? 1 : -1)),
        layout_(layout),
        first_(rim.tl()),
        positions_(axis_ == Axis::X ? grid_.y.positions({rim.y, rim.br().y})
                                    : grid_.x.positions({rim.x, rim.br().x})),
        chosen_(positions_.size(), &segments_.back()),
        given_(equation.size(), positions_) {
    if (grid_.dimensions == 1) {
      positions_ = {0};
    }
  }

  [[nodiscard]] const std::string& fault() const { return fault_; }

  void choose_segments(double time) {
    time_ = time;
    const GridAxis& axis = grid_.along(axis_);
    std::fill(chosen_.begin(), chosen_.end(), &segments_.back());
    for (auto segment = segments_.rbegin() + 1; segment != segments_.rend(); ++segment) {
      evaluate(segment->where, outward_.x + outward_.y > 0 ? axis.high : axis.low, {0, length()},
               given_[0]);
      for (int position = 0; position < length(); ++position) {
        chosen_[position] = given_[0][position] != 0 ? &*segment : chosen_[position];
      }
    }
  }

  void hold_end_nodes(Planes& state) {
    if (!grid_.along(axis_).on_nodes) {
      return;
    }
    for_each_stretch([&](const Segment& segment, cv::Range stretch) {
      for (int c = 0; c < equation_.size(); ++c) {
        const bool held = kind_of(segment, c) == Border::Kind::Odd;
        for (int position = stretch.start; held && position < stretch.end; ++position) {
          state[c].at<double>(in_planes(position, 0)) = 0;
        }
      }
      give_values(segment, stretch, 0, state);
    });
  }

  // Redoes the ghosts that the usual border did not get right.
  void fill_exceptions(Planes& state) {
    const int depth = layout_.halo.width;
    for_each_stretch([&](const Segment& segment, cv::Range stretch) {
      const cv::Rect ghosts = cv::Rect(in_planes(stretch.start, 0), cv::Size(1, 1)) |
                              cv::Rect(in_planes(stretch.end - 1, depth), cv::Size(1, 1));
      for (int c = 0; &segment != &segments_.back() && c < equation_.size(); ++c) {
        fill_ghosts(state[c], layout_.field, ghosts, Borders::all(kind_of(segment, c)));
      }
      for (int out = 1; out <= depth; ++out) {
        give_values(segment, stretch, out, state);
      }
    });
  }

 private:
  [[nodiscard]] int length() const { return static_cast<int>(chosen_.size()); }

  [[nodiscard]] Border::Kind kind_of(const Segment& segment, int component) const {
    return border_of(segment, equation_.components[component], grid_, axis_).kind;
  }

  [[nodiscard]] cv::Point cell(int position, int depth) const {
    return first_ + outward_ * depth +
           (axis_ == Axis::X ? cv::Point(0, position) : cv::Point(position, 0));
  }

  [[nodiscard]] cv::Point in_planes(int position, int depth) const {
    return layout_.field.tl() + cell(position, depth);
  }

  template <class Visit>
  void for_each_stretch(const Visit& visit) const {
    for (int start = 0, end = 0; start < length(); start = end) {
      while (end < length() && chosen_[end] == chosen_[start]) {
        ++end;
      }
      visit(*chosen_[start], cv::Range(start, end));
    }
  }

  void evaluate(const Formula& formula, double across, cv::Range stretch,
                std::vector<double>& results) const {
    const Column fixed(&across, 1);
    const Column varied = Column(positions_).subspan(stretch.start, stretch.size());
    formula({axis_ == Axis::X ? fixed : varied, axis_ == Axis::X ? varied : fixed, {&time_, 1}},
            std::span(results).subspan(stretch.start, stretch.size()));
  }

  void give_values(const Segment& segment, cv::Range stretch, int depth, Planes& state) {
    if (segment.values.empty()) {
      return;
    }
    const cv::Point2d line = grid_.at(cell(0, depth));
    std::array<bool, Values().size()> is_given{};
    for (int c = 0; c < equation_.size(); ++c) {
      const auto given = segment.values.find(equation_.components[c].name);
      is_given[c] = given != segment.values.end();
      if (is_given[c]) {
        evaluate(given->second, axis_ == Axis::X ? line.x : line.y, stretch, given_[c]);
      }
    }
    const bool all_given = std::ssize(segment.values) == equation_.size();
    for (int position = stretch.start; position < stretch.end; ++position) {
      const cv::Point at = in_planes(position, depth);
      Values primitive = all_given ? Values() : equation_.to_primitive(values_at(state, at));
      const bool was_sound = all_given || !equation_.fault_in(primitive);
      for (int c = 0; c < equation_.size(); ++c) {
        primitive[c] = is_given[c] ? given_[c][position] : primitive[c];
      }
      if (const auto fault = equation_.fault_in(primitive); fault && was_sound && fault_.empty()) {
        fault_ = text("the boundary's ", *fault, " at ", grid_.place_of(cell(position, depth)),
                      ", t = ", time_,
                      "; correct its formula, which is also used just outside the grid");
      }
      set_values(state, at, equation_.to_conserved(primitive));
    }
  }

  const Grid& grid_;
  const Equation& equation_;
  const Side& segments_;
  Axis axis_;
  cv::Point outward_;
  Layout layout_;
  cv::Point first_;
  std::vector<double> positions_;
  std::vector<const Segment*> chosen_;
  std::vector<std::vector<double>> given_;  // by component, then position
  double time_ = 0;
  std::string fault_;
};

Boundaries::Boundaries(const Problem& problem, const Equation& equation, Partition& partition,
                       Layout layout)
    : partition_(partition), layout_(layout) {
  const Grid& grid = problem.grid;
  for (const Component& component : equation.components) {
    const auto usual = [&](int side) {
      return side < 2 * grid.dimensions
                 ? border_of(problem.sides[side].back(), component, grid, axis_across(side))
                 : Border();
    };
    usual_borders_.push_back({usual(kLeft), usual(kRight), usual(kBottom), usual(kTop)});
  }
  const cv::Point last = grid.cells().br() - cv::Point(1, 1);
  const std::array<cv::Rect, 4> rims{{{0, 0, 1, grid.y.count},
                                      {last.x, 0, 1, grid.y.count},
                                      {0, 0, grid.x.count, 1},
                                      {0, last.y, grid.x.count, 1}}};
  for (int side = 0; side < 2 * grid.dimensions; ++side) {
    if (!(rims[side] & partition.own_part()).empty()) {
      sides_.emplace_back(problem, equation, side, layout,
                          rims[side] & grown(partition.own_part(), layout.halo));
    }
  }
}

Boundaries::~Boundaries() = default;

void Boundaries::apply(Planes& state, double time) {
  for (SideFiller& side : sides_) {
    side.choose_segments(time);
    side.hold_end_nodes(state);
  }
  partition_.exchange_halos(state, layout_.interior);
  for (size_t c = 0; c < state.size(); ++c) {
    fill_ghosts(state[c], partition_.filled_by_ranks() + layout_.field.tl(),
                grown(layout_.interior, layout_.halo), usual_borders_[c]);
  }
  for (SideFiller& side : sides_) {
    side.fill_exceptions(state);
  }
}

void Boundaries::require_sound() const {
  for (const SideFiller& side : sides_) {
    if (!side.fault().empty()) {
      throw Error(side.fault());
    }
  }
}

}  // namespace ador::detail
