#include "ador/flow/mesh/partition.hpp"

#include <algorithm>

#include "ador/core/parallel.hpp"
#include "ador/core/require.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "ador/flow/equations/equation.hpp"

namespace ador::detail {

Partition::Partition(const Problem& problem, cv::Size halo, Communicator& communicator)
    : communicator_(communicator), grid_(problem.grid), halo_(halo) {
  require(communicator.size() == 1 || !equation_of(problem).make_projector, problem.equations,
          " flow cannot run distributed, since its projection needs the whole grid; "
          "run it without mpirun");
  // A reflection about an end node reads one cell further than the halo.
  const int thinnest = halo.width + 1;
  const int most = std::max(1, std::max(grid_.x.count, grid_.y.count) / thinnest);
  require(communicator.size() <= most, "this grid is too small for ", communicator.size(),
          " ranks, each of which needs ", thinnest, " rows or columns; use at most ", most,
          ", or more cells");
  // Rows are contiguous in memory, so cut between them if there are enough.
  axis_ = grid_.y.count / thinnest >= communicator.size() ? Axis::Y : Axis::X;
}

cv::Rect Partition::part_of(int rank) const {
  const cv::Range slab = even_part(grid_.along(axis_).count, rank, communicator_.size());
  return axis_ == Axis::X ? cv::Rect(slab.start, 0, slab.size(), grid_.y.count)
                          : cv::Rect(0, slab.start, grid_.x.count, slab.size());
}

cv::Rect Partition::filled_by_ranks() const {
  const bool wraps = communicator_.size() > 1 && grid_.along(axis_).periodic;
  return grown(grid_.cells(), along(axis_, wraps ? halo_.width : 0));
}

int Partition::neighbour(int direction) const {
  const int rank = communicator_.rank() + direction;
  if (grid_.along(axis_).periodic) {
    return (rank + communicator_.size()) % communicator_.size();
  }
  return rank < 0 || rank == communicator_.size() ? Communicator::kNoRank : rank;
}

void Partition::exchange_halos(Planes& state, cv::Rect interior) {
  if (communicator_.size() == 1) {
    return;
  }
  const cv::Point length(along(axis_, axis_ == Axis::X ? interior.width : interior.height));
  const cv::Point depth(along(axis_, halo_.width));
  for (const int direction : {1, -1}) {
    const cv::Rect edge = interior & (interior + (length - depth) * direction);
    to_message(state, edge, sent_);
    received_.resize(sent_.size());
    communicator_.send_receive(neighbour(direction), sent_, neighbour(-direction), received_);
    if (neighbour(-direction) != Communicator::kNoRank) {
      from_message(received_, state, edge - length * direction);
    }
  }
}

void to_message(const Planes& planes, cv::Rect cells, std::vector<double>& message) {
  message.resize(planes.size() * cells.width * cells.height);
  auto next = message.begin();
  for (const cv::Mat& plane : planes) {
    for (int y = cells.y; y < cells.br().y; ++y) {
      next = std::copy_n(plane.ptr<double>(y, cells.x), cells.width, next);
    }
  }
}

void from_message(const std::vector<double>& message, Planes& planes, cv::Rect cells) {
  auto next = message.begin();
  for (cv::Mat& plane : planes) {
    for (int y = cells.y; y < cells.br().y; ++y, next += cells.width) {
      std::copy_n(next, cells.width, plane.ptr<double>(y, cells.x));
    }
  }
}

}  // namespace ador::detail
