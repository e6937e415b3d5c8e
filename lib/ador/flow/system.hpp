#pragma once

#include <functional>
#include <optional>

#include "ador/flow/equation.hpp"
#include "ador/flow/projection.hpp"
#include "ador/flow/term.hpp"

namespace ador::detail {

/// A problem, discrete in space: `dq/dt = L(q, t)` on planes with ghost cells, threaded over bands.
class System {
 public:
  /// The step `out = base + factor L(q)`, with `base = q + pull (anchor - q)`, or 0 without an
  /// anchor.
  struct Stage {
    const Planes* anchor = nullptr;
    double pull = 0;
    double factor = 1;
    bool viscous = true;  ///< whether `L` includes the physical viscosity
    bool others = true;   ///< and the other terms
  };

  explicit System(Problem problem);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Equation& equation() const { return equation_; }
  [[nodiscard]] cv::Rect interior() const { return interior_; }
  [[nodiscard]] Planes make_state() const;
  [[nodiscard]] double bytes_per_state() const;

  void fill_ghosts(Planes& q, double time) const;

  /// The ghosts of `q` must be filled. `out` may be neither `q` nor the anchor.
  void evaluate(const Planes& q, const Instant& now, const Stage& stage, Planes& out);

  /// `out = base + factor rate`; `out` may be `base`.
  void add(const Planes& base, double factor, const Planes& rate, Planes& out) const;

  /// Makes a state or a rate free of divergence, if the equations ask for that.
  void constrain(Planes& q);

  /// The ghosts of `q` must be filled.
  Pace pace(const Planes& q, double time);

 private:
  void for_each_band(const std::function<void(cv::Range rows, int worker)>& work) const;
  [[nodiscard]] Tile band_of(const Planes& q, cv::Range rows) const;
  void prepare_workers();

  Problem problem_;
  Equation equation_;
  std::vector<Terms> workers_;
  cv::Size halo_;
  cv::Rect interior_;
  std::optional<Projection> projection_;
};

}  // namespace ador::detail
