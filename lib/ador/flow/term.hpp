#pragma once

#include <array>
#include <memory>
#include <vector>

#include "ador/core/tiles.hpp"
#include "ador/flow/budget.hpp"
#include "ador/flow/equation.hpp"

namespace ador::detail {

/// How fast the state can change: the stable step is about one over the total.
struct Pace {
  std::array<double, 2> waves{};  ///< the fastest wave along x and along y, in cells per unit time
  double diffusion = 0;
  double sources = 0;

  // Of the state, if a term needs to know.
  double lowest = 0;
  double highest = 0;
  Vacuum vacuum;

  [[nodiscard]] double total() const { return waves[0] + waves[1] + diffusion + sources; }
};

/// What a term needs to know about the whole flow. Each is the largest of something, so neither
/// bands nor ranks affect it.
using Extremes = std::array<double, 10>;

/// Where in time a rate is wanted.
struct Instant {
  double time = 0;
  double dt = 0;             ///< of the whole step
  double euler_step = 0;     ///< the length of the Euler steps that the step is an average of
  Pace pace;                 ///< at the start of the step
  double weight = 0;         ///< with which what is added now ends up in the step's result
  bool makes_state = false;  ///< whether it is added to a state, rather than to a rate
};

/// One term of `dq/dt`. It sees a band of rows whose ghost cells are filled, and owns its scratch
/// memory, so each thread has its own.
class Term {
 public:
  Term() = default;
  Term(const Term&) = delete;
  Term& operator=(const Term&) = delete;
  virtual ~Term() = default;

  [[nodiscard]] virtual cv::Size halo() const = 0;

  /// `out += factor * rate` on `q.cells`. The rest of those rows of `out` may be spoilt.
  virtual void add_rate(const Tile& q, const Instant& now, double factor, Planes& out) = 0;

  /// Not finite if the term cannot work on this state. Of `now`, the time and the vacuum are set.
  virtual Extremes survey(const Tile& q, const Instant& now) = 0;
  virtual void add_pace(const Extremes& extremes, Pace& pace) = 0;

  /// Whether this is the physical viscosity, which ADI treats implicitly.
  [[nodiscard]] virtual bool is_viscous() const { return false; }

  Budget budget;  ///< what it has let in through the boundary, or made, in this step
};

using Terms = std::vector<std::unique_ptr<Term>>;

Terms terms_of(const Problem& problem);

/// The real-axis stability limit of the explicit steppers, near enough.
inline constexpr double kDecayPerStep = 2.5;

/// The largest magnitude in `cells`; infinite if any is not a number.
double largest_in(const cv::Mat& plane, cv::Rect cells);

}  // namespace ador::detail
