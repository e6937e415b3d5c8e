#pragma once

#include <optional>

#include "ador/flow/boundary.hpp"
#include "ador/flow/projection.hpp"
#include "ador/flow/term.hpp"

namespace ador::detail {

/// One rank's part of a problem, discrete in space: `dq/dt = L(q, t)` on planes with ghost cells,
/// threaded over bands of rows.
class System {
 public:
  /// Adds `share (anchor - q)`.
  struct Pull {
    const Planes* anchor = nullptr;
    double share = 0;
  };

  /// `out = q + pulls + factor L(q)`. In this form, a uniform flow stays so to the last bit.
  struct Stage {
    double factor = 1;
    double weight = 1;  ///< of `out` in the step's result
    std::array<Pull, 2> pulls{};
  };

  /// The terms that a rate includes.
  enum class Part { All, Viscous, Inviscid };

  /// Refuses a part of the grid whose `states` states do not fit in `memory` bytes.
  System(Problem problem, Team& team, int states, double memory);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Equation& equation() const { return equation_; }
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Boundaries& boundaries() { return *boundaries_; }
  [[nodiscard]] Planes make_state() const;

  // For these three, the ghosts of `q` must be filled, and `out` may be neither `q` nor an anchor.
  void advance(const Planes& q, Instant now, const Stage& stage, Planes& out);
  void rate(const Planes& q, Instant now, double weight, Planes& out, Part part = Part::All);
  Pace pace(const Planes& q, double time, Vacuum vacuum);

  /// `out = base + factor rate`; `out` may be `base`.
  void add(const Planes& base, double factor, const Planes& rate, Planes& out) const;

  /// Ends a step: moves what came in through boundaries and sources to `total`, if the step counts.
  void close_budget(Budget& total, bool counts);

  /// Makes a state or a rate free of divergence, if the equations ask for that.
  void constrain(Planes& q);

 private:
  struct Worker {
    Terms terms;
    Tile band;
    Planes target;
    std::vector<Extremes> extremes;  // by term
  };

  template <class Work>
  void for_each_band(const Planes& q, const Work& work);
  void prepare_workers();
  static void add_terms(Worker& worker, const Instant& now, double factor, Part part);

  Problem problem_;
  Equation equation_;
  std::vector<Worker> workers_;
  Partition partition_;
  Layout layout_;
  std::optional<Boundaries> boundaries_;
  std::optional<Projection> projection_;
};

}  // namespace ador::detail
