#pragma once

#include <string>
#include <vector>

#include "ador/flow/equations/equation.hpp"
#include "ador/flow/mesh/budget.hpp"
#include "ador/flow/mesh/partition.hpp"

namespace ador::detail {

/// Where one rank's cells lie in its planes.
struct Layout {
  cv::Rect interior;  ///< its own cells
  cv::Rect field;     ///< the whole grid, which may reach beyond the planes
  cv::Size halo;
};

/// For a flux that is averaged over a step. Given values that are the same at any depth must then
/// be those of the step's middle. Others are taken for the flow beyond the side, at its start.
struct Centring {
  double half_step = 0;
  /// Then a formula that also varies along the side has moved on, with the rest of the flow.
  bool follows_other_axis = false;
};

/// Fills ghost cells: from the neighbouring ranks, and at the ends of the grid by the case's rules.
class Boundaries {
 public:
  /// The arguments must outlive it.
  Boundaries(const Problem& problem, const Equation& equation, Partition& partition, Layout layout);
  Boundaries(const Boundaries&) = delete;
  Boundaries& operator=(const Boundaries&) = delete;
  ~Boundaries();

  /// Open sides need this before `apply`. `initial` returns the conserved initial state on some
  /// cells.
  void set_far_field(const std::function<Planes(cv::Rect cells)>& initial);

  /// On a grid of nodes this also sets the end nodes that a wall or a given value holds. `weight`
  /// is that of `state` in the step's result.
  void apply(Planes& state, double time, double weight, Centring centring = {});

  /// Whether any given value does, on any rank.
  [[nodiscard]] bool vary_in_time() const { return vary_in_time_; }

  /// Completes `out += factor * viscous rate` beside the boundaries. For advection, a given value
  /// fills the ghost cells, which would put it half a cell outside. This corrects viscosity to an
  /// odd reflection about that value, so that it holds on the boundary.
  void add_viscous_flux(const Planes& q, double time, double factor, double weight, Planes& out);

  /// What viscosity and the end nodes have added to the totals in this step.
  [[nodiscard]] Budget& budget() { return budget_; }

  /// Throws if a given value has been unphysical. `apply` cannot, since other ranks wait for it.
  void require_physical_values() const;

 private:
  class SideFiller;

  Partition& partition_;
  Layout layout_;
  std::vector<Borders> default_borders_;  // by component
  std::vector<SideFiller> sides_;         // those that this rank touches
  Budget budget_;
  bool vary_in_time_ = false;
};

}  // namespace ador::detail
