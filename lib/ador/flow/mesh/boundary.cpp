#include "ador/flow/mesh/boundary.hpp"

#include <algorithm>

#include "ador/core/require.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/diffusion/taps.hpp"

namespace ador::detail {
namespace {

Border border_of(const Segment& segment, const Equation& equation, int component, const Grid& grid,
                 Axis axis) {
  using enum Border::Kind;
  if (segment.kind != Segment::Kind::Wall) {
    return {segment.kind == Segment::Kind::Periodic ? Periodic : Nearest};
  }
  const std::optional<Axis> direction = equation.components[component].direction;
  if (direction && (direction == axis || equation.wall == Equation::Wall::NoSlip)) {
    return {grid.along(axis).on_nodes ? Odd : OddAtFace};
  }
  return {grid.along(axis).on_nodes ? Even : NoFlux};
}

Axis axis_across(int side) { return side < kBottom ? Axis::X : Axis::Y; }

}  // namespace

// Fills the ghost cells of one side. A cell is `position` cells along the side and `depth` cells
// outside it; depth 0 is the last cell of the grid.
class Boundaries::SideFiller {
 public:
  // `edge_cells` are the cells at depth 0 that this rank owns or has in its halo, even across a
  // periodic end.
  SideFiller(const Problem& problem, const Equation& equation, int side, Layout layout,
             cv::Rect edge_cells)
      : grid_(problem.grid),
        equation_(equation),
        segments_(problem.sides[side]),
        axis_(axis_across(side)),
        outward_(along(axis_, side == kRight || side == kTop ? 1 : -1)),
        layout_(layout),
        edge_cells_(edge_cells),
        positions_(edge_cells.area()),
        chosen_(positions_.size(), &segments_.back()),
        given_(equation.size(), positions_) {
    for (int position = 0; position < length() && grid_.dimensions == 2; ++position) {
      const cv::Point2d place = grid_.at(wrapped(cell(position, 0)));
      positions_[position] = axis_ == Axis::X ? place.y : place.x;
    }
    if (std::isfinite(equation.reynolds) && !grid_.along(axis_).periodic) {
      viscous_weights_ =
          derivative_taps(problem.scheme.stencil, 2, grid_.along(axis_).spacing()).weights;
      std::ranges::for_each(viscous_weights_, [&](double& weight) { weight /= equation.reynolds; });
    }
  }

  void set_far_field(const std::function<Planes(cv::Rect)>& initial) {
    if (std::ranges::count(segments_, Segment::Kind::Open, &Segment::kind) > 0) {
      cv::Rect needed;
      for (int position = 0; position < length(); ++position) {
        needed |= cv::Rect(wrapped(cell(position, 0)), cv::Size(1, 1));
      }
      const Planes far = initial(needed);
      for (int position = 0; position < length(); ++position) {
        far_field_.push_back(
            equation_.to_primitive(values_at(far, wrapped(cell(position, 0)) - needed.tl())));
      }
    }
  }

  [[nodiscard]] const std::string& fault() const { return fault_; }

  void choose_segments(double time) {
    time_ = time;
    centring_ = {};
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

  void set_end_nodes(Planes& state, double weight, Budget& budget) {
    if (!grid_.along(axis_).on_nodes) {
      return;
    }
    nodes_before_.resize(length());
    for (int position = 0; position < length(); ++position) {
      nodes_before_[position] = values_at(state, in_planes(position, 0));
    }
    for_each_segment([&](const Segment& segment, cv::Range range) {
      for (int c = 0; c < equation_.size(); ++c) {
        const bool held = kind_of(segment, c) == Border::Kind::Odd;
        for (int position = range.start; held && position < range.end; ++position) {
          state[c].at<double>(in_planes(position, 0)) = 0;
        }
      }
      set_given_values(segment, range, 0, state);
    });
    for (int position = 0; position < length(); ++position) {
      for (int c = 0; c < equation_.size() && owns(position); ++c) {
        budget.add(
            c, weight * (state[c].at<double>(in_planes(position, 0)) - nodes_before_[position][c]));
      }
    }
  }

  // Overwrites the ghost cells that the default border does not cover: other segments, given values
  // and open boundaries.
  void fill_other_ghosts(Planes& state, Centring centring) {
    centring_ = centring;
    const int depth = layout_.halo.width;
    for_each_segment([&](const Segment& segment, cv::Range range) {
      const cv::Rect ghosts = cv::Rect(in_planes(range.start, 0), cv::Size(1, 1)) |
                              cv::Rect(in_planes(range.end - 1, depth), cv::Size(1, 1));
      for (int c = 0; &segment != &segments_.back() && c < equation_.size(); ++c) {
        fill_ghosts(state[c], layout_.field | (edge_cells_ + layout_.field.tl()), ghosts,
                    Borders::all(kind_of(segment, c)));
      }
      for (int out = 1; out <= depth; ++out) {
        set_given_values(segment, range, out, state);
      }
      for (int position = range.start; segment.kind == Segment::Kind::Open && position < range.end;
           ++position) {
        fill_open(position, state);
      }
    });
  }

  void add_viscous_flux(const Planes& q, double time, double factor, double weight, Planes& out,
                        Budget& budget) {
    if (viscous_weights_.empty()) {
      return;
    }
    choose_segments(time);
    for_each_segment([&](const Segment& segment, cv::Range range) {
      for (int c = 0; c < equation_.size(); ++c) {
        for (int depth = 1; depth < std::ssize(viscous_weights_); ++depth) {
          find_ghost_correction(segment, range, c, depth, q[c]);
          for (int position = range.start; position < range.end; ++position) {
            budget.add(c, weight * diffuse_from(position, depth, factor, q[c], out[c]));
          }
        }
      }
    });
  }

 private:
  [[nodiscard]] int length() const { return static_cast<int>(chosen_.size()); }

  [[nodiscard]] Border::Kind kind_of(const Segment& segment, int component) const {
    return border_of(segment, equation_, component, grid_, axis_).kind;
  }

  [[nodiscard]] cv::Point cell(int position, int depth) const {
    return edge_cells_.tl() + outward_ * depth +
           (axis_ == Axis::X ? cv::Point(0, position) : cv::Point(position, 0));
  }

  [[nodiscard]] cv::Point wrapped(cv::Point at) const {
    return {(at.x + grid_.x.count) % grid_.x.count, (at.y + grid_.y.count) % grid_.y.count};
  }

  [[nodiscard]] cv::Point in_planes(int position, int depth) const {
    return layout_.field.tl() + cell(position, depth);
  }

  template <class Visit>
  void for_each_segment(const Visit& visit) const {
    for (int start = 0, end = 0; start < length(); start = end) {
      while (end < length() && chosen_[end] == chosen_[start]) {
        ++end;
      }
      visit(*chosen_[start], cv::Range(start, end));
    }
  }

  void evaluate(const Formula& formula, double across, cv::Range range,
                std::vector<double>& results) const {
    const Column fixed(&across, 1);
    const Column varied = Column(positions_).subspan(range.start, range.size());
    const auto normal = static_cast<size_t>(axis_);
    const bool is_centred =
        !formula.uses(normal) || (centring_.follows_other_axis && formula.uses(1 - normal));
    const double time = time_ + (is_centred ? centring_.half_step : 0);
    formula({axis_ == Axis::X ? fixed : varied, axis_ == Axis::X ? varied : fixed, {&time, 1}},
            std::span(results).subspan(range.start, range.size()));
  }

  [[nodiscard]] bool owns(int position) const {
    return layout_.interior.contains(in_planes(position, 0));
  }

  [[nodiscard]] double across_at(int depth) const {
    const cv::Point2d line = grid_.at(cell(0, depth));
    return axis_ == Axis::X ? line.x : line.y;
  }

  // Sets `given_[0]` to the correction that makes the ghost cells at `depth` an odd reflection
  // about the given value: the formula less the flow, at their mirror image. If the formula is the
  // solution on both sides, the scheme keeps its full order.
  void find_ghost_correction(const Segment& segment, cv::Range range, int c, int depth,
                             const cv::Mat& q) {
    const auto given = segment.values.find(equation_.components[c].name);
    const GridAxis& axis = grid_.along(axis_);
    const int mirror = -std::min(axis.on_nodes ? depth : depth - 1, axis.count - 1);
    if (given != segment.values.end()) {
      evaluate(given->second, across_at(mirror), range, given_[0]);
    }
    for (int position = range.start; position < range.end; ++position) {
      double& correction = given_[0][position];
      correction =
          std::isfinite(correction) ? correction : q.at<double>(in_planes(position, depth));
      correction = given != segment.values.end()
                       ? correction - q.at<double>(in_planes(position, mirror))
                       : 0;
    }
  }

  // Adds that correction's effect to `out`, and returns the whole viscous flux from that ghost cell
  // into the grid.
  double diffuse_from(int position, int depth, double factor, const cv::Mat& q,
                      cv::Mat& out) const {
    const double correction = given_[0][position];
    const double ghost = q.at<double>(in_planes(position, depth)) + correction;
    const int reached =
        std::min(static_cast<int>(viscous_weights_.size()) - depth, grid_.along(axis_).count);
    double crossed = 0;
    for (int inward = 0; inward < reached && owns(position); ++inward) {
      const cv::Point at = in_planes(position, -inward);
      const double weight = factor * viscous_weights_[depth + inward];
      out.at<double>(at) += weight * correction;
      crossed += weight * (ghost - q.at<double>(at));
    }
    return crossed;
  }

  void fill_open(int position, Planes& state) const {
    const Values inside = equation_.to_primitive(values_at(state, in_planes(position, 0)));
    if (inside == far_field_[position] || equation_.fault_in(inside)) {
      return;  // the ghosts are copies already
    }
    const Values outside = equation_.to_conserved(
        equation_.open_state(inside, far_field_[position], normal(), outward_.x + outward_.y));
    for (int depth = 1; depth <= layout_.halo.width; ++depth) {
      set_values(state, in_planes(position, depth), outside);
    }
  }

  // The index of the velocity normal to this side.
  [[nodiscard]] size_t normal() const { return equation_.velocity_along(axis_).value_or(0); }

  // Turns the discharges among these values into velocities. Inflow is at least as deep as its
  // critical depth, so that it can enter dry land.
  void convert_discharges(const std::array<bool, kMaxFields>& is_discharge, bool is_depth_given,
                          Values& values) const {
    if (is_discharge[normal()] && !is_depth_given &&
        values[normal()] * (outward_.x + outward_.y) < 0) {
      values[0] = std::max(values[0], equation_.critical_depth(values[normal()]));
    }
    for (size_t c = 1; c < values.size(); ++c) {
      if (is_discharge[c]) {
        values[c] /= std::max(
            {values[0], is_depth_given ? 0 : equation_.critical_depth(values[c]), kMinMovingDepth});
      }
    }
  }

  void set_given_values(const Segment& segment, cv::Range range, int depth, Planes& state) {
    if (segment.values.empty()) {
      return;
    }
    std::array<bool, kMaxFields> is_given{};
    std::array<bool, kMaxFields> is_discharge{};
    for (int c = 0; c < equation_.size(); ++c) {
      const Component& component = equation_.components[c];
      is_discharge[c] =
          component.conserved != component.name && segment.values.contains(component.conserved);
      const auto given =
          segment.values.find(is_discharge[c] ? component.conserved : component.name);
      is_given[c] = given != segment.values.end();
      if (is_given[c]) {
        evaluate(given->second, across_at(depth), range, given_[c]);
      }
    }
    const bool all_given = std::ssize(segment.values) == equation_.size();
    for (int position = range.start; position < range.end; ++position) {
      const cv::Point at = in_planes(position, depth);
      Values primitive = all_given ? Values() : equation_.to_primitive(values_at(state, at));
      const bool was_physical = all_given || !equation_.fault_in(primitive);
      for (int c = 0; c < equation_.size(); ++c) {
        primitive[c] = is_given[c] ? given_[c][position] : primitive[c];
      }
      convert_discharges(is_discharge, is_given[0], primitive);
      if (const auto fault = equation_.fault_in(primitive);
          fault && was_physical && fault_.empty()) {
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
  cv::Rect edge_cells_;
  std::vector<double> positions_;
  std::vector<const Segment*> chosen_;
  std::vector<std::vector<double>> given_;  // by component, then position
  std::vector<Values> nodes_before_;
  std::vector<Values> far_field_;        // primitive
  std::vector<double> viscous_weights_;  // by distance; empty if nothing diffuses across
  double time_ = 0;
  Centring centring_;
  std::string fault_;
};

Boundaries::Boundaries(const Problem& problem, const Equation& equation, Partition& partition,
                       Layout layout)
    : partition_(partition), layout_(layout) {
  const Grid& grid = problem.grid;
  for (int component = 0; component < equation.size(); ++component) {
    const auto default_border = [&](int side) {
      return side < 2 * grid.dimensions ? border_of(problem.sides[side].back(), equation, component,
                                                    grid, axis_across(side))
                                        : Border();
    };
    default_borders_.push_back({default_border(kLeft), default_border(kRight),
                                default_border(kBottom), default_border(kTop)});
  }
  const cv::Point last = grid.cells().br() - cv::Point(1, 1);
  const std::array<cv::Rect, 4> edge_cells{{{0, 0, 1, grid.y.count},
                                            {last.x, 0, 1, grid.y.count},
                                            {0, 0, grid.x.count, 1},
                                            {0, last.y, grid.x.count, 1}}};
  for (int side = 0; side < 2 * grid.dimensions; ++side) {
    for (const Segment& segment : problem.sides[side]) {
      for (const auto& [name, formula] : segment.values) {
        vary_in_time_ |= formula.uses(Region::kTime);
      }
    }
    if (!(edge_cells[side] & partition.own_part()).empty()) {
      // The faces at both ends of a periodic axis must see the same corners.
      const Axis lengthwise = axis_across(side) == Axis::X ? Axis::Y : Axis::X;
      const bool wraps = grid.dimensions == 2 && grid.along(lengthwise).periodic;
      sides_.emplace_back(problem, equation, side, layout,
                          grown(edge_cells[side], along(lengthwise, wraps ? 1 : 0)) &
                              grown(partition.own_part(), layout.halo));
    }
  }
}

Boundaries::~Boundaries() = default;

void Boundaries::set_far_field(const std::function<Planes(cv::Rect)>& initial) {
  for (SideFiller& side : sides_) {
    side.set_far_field(initial);
  }
}

void Boundaries::add_viscous_flux(const Planes& q, double time, double factor, double weight,
                                  Planes& out) {
  for (SideFiller& side : sides_) {
    side.add_viscous_flux(q, time, factor, weight, out, budget_);
  }
}

void Boundaries::apply(Planes& state, double time, double weight, Centring centring) {
  for (SideFiller& side : sides_) {
    side.choose_segments(time);
    side.set_end_nodes(state, weight, budget_);
  }
  partition_.exchange_halos(state, layout_.interior);
  for (size_t c = 0; c < state.size(); ++c) {
    fill_ghosts(state[c], partition_.filled_by_ranks() + layout_.field.tl(),
                grown(layout_.interior, layout_.halo), default_borders_[c]);
  }
  for (SideFiller& side : sides_) {
    side.fill_other_ghosts(state, centring);
  }
}

void Boundaries::require_physical_values() const {
  for (const SideFiller& side : sides_) {
    if (!side.fault().empty()) {
      throw Error(side.fault());
    }
  }
}

}  // namespace ador::detail
