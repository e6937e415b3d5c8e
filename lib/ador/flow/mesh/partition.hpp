#pragma once

#include <vector>

#include "ador/core/communicator.hpp"
#include "ador/core/planes.hpp"
#include "ador/flow/problem.hpp"

namespace ador::detail {

/// Domain decomposition: the grid is cut into slabs along one axis, one for each rank, in order.
class Partition {
 public:
  /// Refuses equations that need the whole grid, and slabs that would be thinner than the halo.
  Partition(const Problem& problem, cv::Size halo, Communicator& communicator);

  [[nodiscard]] Communicator& communicator() const { return communicator_; }
  [[nodiscard]] cv::Size halo() const { return halo_; }
  [[nodiscard]] cv::Rect part_of(int rank) const;
  [[nodiscard]] cv::Rect own_part() const { return part_of(communicator_.rank()); }

  /// The grid's cells, and along a periodic axis that is cut, the ghosts that other ranks fill.
  [[nodiscard]] cv::Rect filled_by_ranks() const;

  /// Fills the ghosts of `interior` that lie in the neighbouring slabs.
  void exchange_halos(Planes& state, cv::Rect interior);

 private:
  [[nodiscard]] int neighbour(int direction) const;

  Communicator& communicator_;
  Grid grid_;
  cv::Size halo_;
  Axis axis_;
  std::vector<double> sent_;
  std::vector<double> received_;
};

/// Copies `cells` of each plane to one block of memory, for sending, and back.
void to_message(const Planes& planes, cv::Rect cells, std::vector<double>& message);
void from_message(const std::vector<double>& message, Planes& planes, cv::Rect cells);

}  // namespace ador::detail
