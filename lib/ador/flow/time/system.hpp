#pragma once

#include <optional>

#include "ador/flow/mesh/boundary.hpp"
#include "ador/flow/terms/term.hpp"

namespace ador::detail {

/// One rank's part of a problem, by the method of lines: `dq/dt = L(q, t)` on planes with ghost
/// cells. Threads share out bands of rows.
class System {
 public:
  /// The terms that a stage or a rate includes.
  enum class Part { All, Viscous, Inviscid, Advective, NonAdvective };

  /// Blends in another state, by adding `share (state - q)`.
  struct Blend {
    const Planes* state = nullptr;
    double share = 0;
  };

  /// A Runge-Kutta stage, `out = q + blends + factor L(q)`. In this form, a uniform flow stays
  /// uniform to the last bit.
  struct Stage {
    double factor = 1;
    double weight = 1;  ///< of `out` in the step's result
    std::array<Blend, 2> blends{};
    Part part = Part::All;
  };

  /// Refuses a part of the grid whose `states` states do not fit in `memory` bytes.
  System(Problem problem, Communicator& communicator, int states, double memory);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Equation& equation() const { return equation_; }
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Boundaries& boundaries() { return *boundaries_; }
  [[nodiscard]] Planes make_state() const;
  [[nodiscard]] bool has_terms_in(Part part) const;

  // For these three, the ghost cells of `q` must be filled. `out` may be neither `q` nor a blended
  // state.
  void advance(const Planes& q, StageInfo now, const Stage& stage, Planes& out);
  void rate(const Planes& q, StageInfo now, double weight, Planes& out, Part part = Part::All);
  MaxRates max_rates(const Planes& q, double time, Vacuum vacuum, Part part);

  /// `out = base + factor rate`; `out` may be `base`.
  void add(const Planes& base, double factor, const Planes& rate, Planes& out) const;

  /// Ends a step. If it `counts`, what boundaries and sources added goes into `total`.
  void collect_budget(Budget& total, bool counts);

 private:
  struct Worker {
    Terms terms;
    Tile band;
    Planes target;
    Maxima maxima;
  };

  template <class Work>
  void for_each_band(const Planes& q, const Work& work);
  void prepare_workers();
  static void add_terms(Worker& worker, const StageInfo& now, double factor, Part part);

  Problem problem_;
  Equation equation_;
  std::vector<Worker> workers_;
  Partition partition_;
  Layout layout_;
  std::optional<Boundaries> boundaries_;
};

}  // namespace ador::detail
