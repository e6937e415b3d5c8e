#pragma once

#include <vector>

#include "ador/core/communicator.hpp"
#include "ador/flow/mesh/fields.hpp"
#include "ador/flow/problem.hpp"

namespace ador::detail {

/// How many blocks along each axis give one to each rank with the least area of cuts. It refuses
/// blocks under `thinnest` cells.
Index block_counts(const Grid& grid, int ranks, int thinnest);

/// Domain decomposition: the grid is cut into blocks, one for each rank.
class Partition {
 public:
  /// Refuses equations that need the whole grid, and blocks that would be thinner than the halo.
  Partition(const Problem& problem, const Index& halo, Communicator& communicator);

  [[nodiscard]] Communicator& communicator() const { return communicator_; }
  [[nodiscard]] Index halo() const { return halo_; }
  [[nodiscard]] Box part_of(int rank) const;
  [[nodiscard]] const Box& own_part() const { return own_; }

  /// The part of `own_part` that reads no other rank's cells. It may be empty.
  [[nodiscard]] Box inner_part() const;

  /// The grid's cells, and along a periodic axis that is cut, the ghosts that other ranks fill.
  [[nodiscard]] Box filled_by_ranks() const;

  /// These fill the ghost cells that lie in the neighbouring blocks, diagonal ones included.
  void start_exchange(const Fields& state);
  void finish_exchange(const Fields& state);

 private:
  [[nodiscard]] bool has_neighbour(int axis, int direction) const;

  /// The own cells that a neighbour reads.
  [[nodiscard]] Box edge_towards(const Index& direction) const;

  Communicator& communicator_;
  Grid grid_;
  Index halo_;
  Index counts_;
  std::vector<Index> places_;  // by rank
  Box own_;
  std::vector<Communicator::Neighbour> neighbours_;
};

/// Copies `cells` of each field to one block of memory, for sending, and back.
void to_message(const Fields& fields, const Box& cells, std::vector<double>& message);
void from_message(const std::vector<double>& message, const Fields& fields, const Box& cells);

}  // namespace ador::detail
