#pragma once

#include <functional>

#include "ador/flow/system.hpp"

namespace ador::detail {

/// Advances `q`, whose ghosts are filled, by `now.dt` into `next`. It carries nothing from one step
/// to the next, so a run can be resumed from the state alone.
using Stepper = std::function<void(const Planes& q, const Instant& now, Planes& next)>;

/// How a problem is taken through time.
struct Stepping {
  Stepper (*make)(System& system);  ///< the result refers to `system`
  int states;                       ///< that the stepper keeps for itself
  int stages;
  double usual_cfl;
  double most_speed_up;     ///< of the waves within a step, beyond which it is taken again
  double positive_cfl = 0;  ///< up to which states provably stay physical
  double stable_cfl = 0;    ///< up to which no smooth wave grows, with the scheme's stencil
  double most_cfl = 0;      ///< that a case may ask for
};

/// The stepper that the scheme names. If it names none: for the paper's method, classical
/// Runge-Kutta; in 1-D, or for short steps that the case fixes, three stages; and otherwise ten.
Stepping stepping_of(const Problem& problem);

}  // namespace ador::detail
