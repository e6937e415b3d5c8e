#include "ador/flow/mesh/partition.hpp"

#include <algorithm>
#include <opencv2/core/utility.hpp>
#include <optional>

#include "ador/core/parallel.hpp"
#include "ador/core/require.hpp"
#include "ador/flow/equations/equation.hpp"

namespace ador::detail {
namespace {

// Rows are contiguous in memory, so a cut across them costs this much more than its area.
constexpr double kCostAcrossRows = 1.5;
// The shell around the inner part is at least this thick, since thinner pieces are slow to sweep.
constexpr std::array<int, kMaxAxes> kMinShell{16, 8, 8};

std::optional<Index> cheapest_counts(const Grid& grid, int ranks, int thinnest) {
  std::optional<Index> best;
  double least = std::numeric_limits<double>::infinity();
  const auto consider = [&](const Index& counts) {
    double cost = 0;
    for (int axis = 0; axis < kMaxAxes; ++axis) {
      if (counts[axis] > 1 && grid[axis].count / counts[axis] < thinnest) {
        return;
      }
      const int cuts = counts[axis] > 1 && grid[axis].periodic ? counts[axis] : counts[axis] - 1;
      cost += (axis == 0 ? kCostAcrossRows : 1) * cuts / grid[axis].count;
    }
    if (cost < least) {
      least = cost;
      best = counts;
    }
  };
  for (int x = 1; x <= ranks; ++x) {
    for (int y = 1; ranks % x == 0 && y <= ranks / x; ++y) {
      if (ranks / x % y == 0) {
        consider({x, y, ranks / x / y});
      }
    }
  }
  return best;
}

}  // namespace

Index block_counts(const Grid& grid, int ranks, int thinnest) {
  int fitting = ranks;
  while (!cheapest_counts(grid, fitting, thinnest)) {
    --fitting;
  }
  require(fitting == ranks, "this grid cannot be cut into ", ranks, " blocks of at least ",
          thinnest, " cells a side, one for each rank; use ", fitting, ", or more cells");
  return *cheapest_counts(grid, ranks, thinnest);
}

Partition::Partition(const Problem& problem, const Index& halo, Communicator& communicator)
    : communicator_(communicator), grid_(problem.grid), halo_(halo) {
  require(communicator.size() == 1 || !equation_of(problem).make_projector, problem.equations,
          " flow cannot run distributed, since its projection needs the whole grid; "
          "run it without mpirun");
  // A reflection about an end node reads one cell further than the halo.
  counts_ = block_counts(grid_, communicator.size(), halo[0] + 1);
  Index is_periodic;
  Box directions;
  for (int axis = 0; axis < kMaxAxes; ++axis) {
    is_periodic[axis] = grid_[axis].periodic ? 1 : 0;
  }
  places_ = communicator.arrange(counts_, is_periodic);
  own_ = part_of(communicator.rank());
  for (int axis = 0; axis < kMaxAxes; ++axis) {
    directions.low[axis] = has_neighbour(axis, -1) ? -1 : 0;
    directions.high[axis] = has_neighbour(axis, 1) ? 2 : 1;
  }
  for_each_cell(directions, [&](const Index& direction) {
    if (direction != Index()) {
      neighbours_.push_back({direction});
    }
  });
}

Box Partition::part_of(int rank) const {
  Box part;
  for (int axis = 0; axis < kMaxAxes; ++axis) {
    part = part.with(axis, even_part(grid_[axis].count, places_[rank][axis], counts_[axis]));
  }
  return part;
}

bool Partition::has_neighbour(int axis, int direction) const {
  const int place = places_[communicator_.rank()][axis] + direction;
  return counts_[axis] > 1 && (grid_[axis].periodic || (place >= 0 && place < counts_[axis]));
}

Box Partition::inner_part() const {
  Box inner = own_;
  for (int axis = 0; axis < kMaxAxes; ++axis) {
    // Pieces must meet at whole vectors along x.
    const int multiple = axis == 0 ? Fields::kAlignment : 1;
    const int shell = std::max(halo_[axis], kMinShell[axis]);
    if (has_neighbour(axis, -1)) {
      inner.low[axis] += cv::divUp(shell, multiple) * multiple;
    }
    if (has_neighbour(axis, 1)) {
      inner.high[axis] = own_.low[axis] + (own_.length(axis) - shell) / multiple * multiple;
    }
  }
  return inner;
}

Box Partition::filled_by_ranks() const {
  Index beyond;
  for (int axis = 0; axis < kMaxAxes; ++axis) {
    beyond[axis] = counts_[axis] > 1 && grid_[axis].periodic ? halo_[axis] : 0;
  }
  return grown(grid_.cells(), beyond);
}

Box Partition::edge_towards(const Index& direction) const {
  return own_ & (own_ + direction.mul(own_.size() - halo_));
}

void Partition::start_exchange(const Fields& state) {
  for (auto& [direction, sent, received] : neighbours_) {
    to_message(state, edge_towards(direction), sent);
    received.resize(sent.size());
  }
  communicator_.start_exchange(neighbours_);
}

void Partition::finish_exchange(const Fields& state) {
  communicator_.finish_exchange();
  for (const auto& [direction, sent, received] : neighbours_) {
    from_message(received, state, edge_towards(direction) + direction.mul(halo_));
  }
}

void to_message(const Fields& fields, const Box& cells, std::vector<double>& message) {
  message.resize(fields.size() * static_cast<size_t>(cells.count()));
  auto next = message.begin();
  for (size_t c = 0; c < fields.size(); ++c) {
    for_each_row(cells, [&](const Index& first) {
      next = std::copy_n(fields.at(c, first), cells.length(0), next);
    });
  }
}

void from_message(const std::vector<double>& message, const Fields& fields, const Box& cells) {
  auto next = message.begin();
  for (size_t c = 0; c < fields.size(); ++c) {
    for_each_row(cells, [&](const Index& first) {
      std::copy_n(next, cells.length(0), fields.at(c, first));
      next += cells.length(0);
    });
  }
}

}  // namespace ador::detail
