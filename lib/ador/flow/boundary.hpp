#pragma once

#include <string>
#include <vector>

#include "ador/flow/equation.hpp"
#include "ador/flow/partition.hpp"

namespace ador::detail {

/// Where one rank's cells lie in its planes.
struct Layout {
  cv::Rect interior;  ///< its own cells
  cv::Rect field;     ///< the whole grid, which may reach beyond the planes
  cv::Size halo;
};

/// Fills ghost cells: from the neighbouring ranks, and at the ends of the grid by the case's rules.
class Boundaries {
 public:
  /// The arguments must outlive it.
  Boundaries(const Problem& problem, const Equation& equation, Partition& partition, Layout layout);
  Boundaries(const Boundaries&) = delete;
  Boundaries& operator=(const Boundaries&) = delete;
  ~Boundaries();

  /// On a grid of nodes this also sets the end nodes that a wall or a given value holds.
  void apply(Planes& state, double time);

  /// Throws if a given value has been unphysical. `apply` cannot, since other ranks wait for it.
  void require_sound() const;

 private:
  class SideFiller;

  Partition& partition_;
  Layout layout_;
  std::vector<Borders> usual_borders_;  // by component
  std::vector<SideFiller> sides_;       // those that this rank touches
};

}  // namespace ador::detail
