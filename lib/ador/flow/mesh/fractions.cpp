// A shape is known only by whether points lie in it. Each cell is sampled on a small lattice, and
// bisection finds where the wall crosses the lattice's edges.
#include "ador/flow/mesh/fractions.hpp"

#include <cmath>

#include "ador/core/require.hpp"

namespace ador::detail {
namespace {

// The lattice stops this far short of a cell's faces, so that a wall on a face cuts neither cell.
constexpr double kInset = 1e-7;
constexpr int kBisections = 20;
constexpr double kMinVolume = 1e-6;

int intervals_in(const Grid& grid) { return grid.dimensions == 3 ? 4 : 8; }

Box lattice_of(const Grid& grid) {
  return {{}, Index::all(1) + grid.all_round(intervals_in(grid))};
}

// The position of a point of the lattice in cell `i`.
double position(const Grid& grid, int axis, int i, double point) {
  const GridAxis& along = grid[axis];
  return along.at(along.wrapped(i)) +
         (point / intervals_in(grid) - 0.5) * (1 - 2 * kInset) * along.spacing();
}

using Coordinates = std::array<std::vector<double>, kMaxAxes>;

std::vector<double> solid_at(const Formula& where, const Coordinates& points) {
  const double time = 0;
  std::vector<double> results(points[0].size());
  where({points[0], points[1], points[2], Column(&time, 1)}, results);
  const auto bad = std::ranges::find_if(results, [](double value) { return std::isnan(value); });
  if (bad != results.end()) {
    throw InvalidArgument(
        text("solid.where is not a number at x = ", points[0][bad - results.begin()],
             "; guard any root or logarithm in it"));
  }
  return results;
}

class CellLattice {
 public:
  CellLattice(const Formula& where, const Grid& grid, const Index& cell)
      : where_(where), grid_(grid), cell_(cell), points_(lattice_of(grid)) {
    std::vector<cv::Vec3d> all;
    for_each_cell(points_, [&](const Index& point) { all.emplace_back(point); });
    for (const double value : sample(all)) {
      is_fluid_.push_back(value == 0);
    }
  }

  Fractions fractions() {
    Fractions found{.has_solid_centre =
                        !is_fluid_[index_of(grid_.all_round(intervals_in(grid_) / 2))]};
    find_lengths();
    found.solid = 1 - fraction_of(points_);
    keep_largest_part();
    found.volume = fraction_of(points_);
    for (int axis = 0; axis < grid_.dimensions; ++axis) {
      found.apertures[axis] = {fraction_of(points_.end_layer(axis, 0)),
                               fraction_of(points_.end_layer(axis, 1))};
    }
    return found.volume < kMinVolume ? Fractions::covered() : found;
  }

 private:
  [[nodiscard]] size_t index_of(const Index& point) const {
    return points_.stacked_place(point).y * points_.length(0) + point[0];
  }

  [[nodiscard]] static Box edges_of(Box points, int axis) {
    --points.high[axis];
    return points;
  }

  [[nodiscard]] std::vector<double> sample(const std::vector<cv::Vec3d>& points) const {
    Coordinates coordinates;
    for (const cv::Vec3d& point : points) {
      for (int axis = 0; axis < kMaxAxes; ++axis) {
        coordinates[axis].push_back(
            axis < grid_.dimensions ? position(grid_, axis, cell_[axis], point[axis]) : 0);
      }
    }
    return points.empty() ? std::vector<double>() : solid_at(where_, coordinates);
  }

  // The share of each edge that is in the fluid.
  void find_lengths() {
    std::vector<cv::Vec3d> probes;
    std::vector<std::pair<cv::Vec3d, double*>> crossings;  // the way to the solid, and the length
    for (int axis = 0; axis < grid_.dimensions; ++axis) {
      lengths_[axis].resize(is_fluid_.size());
      for_each_cell(edges_of(points_, axis), [&](const Index& point) {
        const bool from = is_fluid_[index_of(point)];
        const bool to = is_fluid_[index_of(point + unit(axis))];
        double& length = lengths_[axis][index_of(point)] =
            0.5 * (from ? 1 : 0) + 0.5 * (to ? 1 : 0);
        if (from != to) {
          probes.push_back(cv::Vec3d(point) + 0.5 * cv::Vec3d(unit(axis)));
          crossings.emplace_back(unit(axis) * (from ? 1 : -1), &length);
        }
      });
    }
    for (int round = 0; round < kBisections; ++round) {
      const std::vector<double> is_solid = sample(probes);
      for (size_t i = 0; i < probes.size(); ++i) {
        const double step = std::ldexp(is_solid[i] != 0 ? -0.25 : 0.25, -round);
        probes[i] += step * crossings[i].first;
        *crossings[i].second += step;
      }
    }
  }

  // Removes from `unseen`, and returns, the points that are connected to `seed`.
  std::vector<Index> part_around(const Index& seed, std::vector<bool>& unseen) const {
    std::vector<Index> part;
    const auto visit = [&](const Index& point) {
      if (points_.contains(Box::of(point)) && unseen[index_of(point)]) {
        unseen[index_of(point)] = false;
        part.push_back(point);
      }
    };
    visit(seed);
    for (size_t done = 0; done < part.size();) {
      // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): `visit` may move `part`.
      const Index point = part[done++];
      for (int axis = 0; axis < grid_.dimensions; ++axis) {
        visit(point - unit(axis));
        visit(point + unit(axis));
      }
    }
    return part;
  }

  void keep_largest_part() {
    std::vector<Index> largest;
    for_each_cell(points_, [&](const Index& seed) {
      if (std::vector<Index> part = part_around(seed, is_fluid_); part.size() > largest.size()) {
        largest = std::move(part);
      }
    });
    for (const Index& point : largest) {
      is_fluid_[index_of(point)] = true;
    }
  }

  // The mean length of the lines along an axis, by the trapezoidal rule, and how often they cross
  // the wall.
  [[nodiscard]] std::pair<double, double> along(int axis, const Box& points) const {
    double length = 0;
    double total = 0;
    double crossings = 0;
    for_each_cell(edges_of(points, axis), [&](const Index& point) {
      double weight = 1;
      for (int other = 0; other < kMaxAxes; ++other) {
        weight /= other != axis && point[other] % intervals_in(grid_) == 0 ? 2 : 1;
      }
      const bool from = is_fluid_[index_of(point)];
      const bool to = is_fluid_[index_of(point + unit(axis))];
      length += from || to ? weight * lengths_[axis][index_of(point)] : 0;
      total += weight;
      crossings += from != to ? 1 : 0;
    });
    return {total > 0 ? length / total : 0, crossings};
  }

  // Lines that cross the wall squarely measure it best.
  [[nodiscard]] double fraction_of(const Box& points) const {
    double sum = 0;
    double weights = 0;
    for (int axis = 0; axis < grid_.dimensions; ++axis) {
      const auto [length, crossings] = along(axis, points);
      sum += crossings * crossings * length;
      weights += crossings * crossings;
    }
    return weights > 0 ? sum / weights : (is_fluid_[index_of(points.low)] ? 1 : 0);
  }

  const Formula& where_;
  const Grid& grid_;
  Index cell_;
  Box points_;
  std::vector<bool> is_fluid_;
  std::array<std::vector<double>, kMaxAxes> lengths_;  // by axis, and the edge's first point
};

}  // namespace

std::vector<Fractions> fractions_of_row(const Formula& where, const Grid& grid, const Box& row) {
  const Box lattice = lattice_of(grid);
  Coordinates line;
  for (int x = row.low[0]; x < row.high[0]; ++x) {
    for (int point = 0; point < lattice.length(0); ++point) {
      line[0].push_back(position(grid, 0, x, point));
    }
  }
  std::vector<int> solid_points(row.length(0));
  for_each_row(lattice, [&](const Index& first) {
    for (int axis = 1; axis < kMaxAxes; ++axis) {
      line[axis] = {axis < grid.dimensions ? position(grid, axis, row.low[axis], first[axis]) : 0};
    }
    const std::vector<double> is_solid = solid_at(where, line);
    for (size_t i = 0; i < is_solid.size(); ++i) {
      solid_points[i / lattice.length(0)] += is_solid[i] != 0 ? 1 : 0;
    }
  });
  std::vector<Fractions> cells(row.length(0));
  for (int i = 0; i < row.length(0); ++i) {
    if (solid_points[i] == lattice.count()) {
      cells[i] = Fractions::covered();
    } else if (solid_points[i] > 0) {
      cells[i] = CellLattice(where, grid, row.low + unit(0) * i).fractions();
    }
  }
  return cells;
}

}  // namespace ador::detail
