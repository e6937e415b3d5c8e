#pragma once

#include <string>
#include <vector>

#include "ador/flow/budget.hpp"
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

  /// Open sides need this before `apply`. `initial` gives the conserved fields on cells of the
  /// grid.
  void set_far_state(const std::function<Planes(cv::Rect cells)>& initial);

  /// On a grid of nodes this also sets the end nodes that a wall or a given value holds. `weight`
  /// is that of `state` in the step's result.
  void apply(Planes& state, double time, double weight);

  /// Completes `out += factor * viscous rate`. To waves, a given value is the state outside, but
  /// viscosity must feel it at the boundary itself: as an odd mirror image about that value.
  void add_viscous_flux(const Planes& q, double time, double factor, double weight, Planes& out);

  /// What viscosity and held nodes have let in during this step.
  [[nodiscard]] Budget& budget() { return budget_; }

  /// Throws if a given value has been unphysical. `apply` cannot, since other ranks wait for it.
  void require_sound() const;

 private:
  class SideFiller;

  Partition& partition_;
  Layout layout_;
  std::vector<Borders> usual_borders_;  // by component
  std::vector<SideFiller> sides_;       // those that this rank touches
  Budget budget_;
};

}  // namespace ador::detail
