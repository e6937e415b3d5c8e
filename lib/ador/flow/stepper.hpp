#pragma once

#include <functional>

#include "ador/flow/system.hpp"

namespace ador::detail {

/// Advances `q`, whose ghosts are filled, by `now.dt` into `next`. It carries nothing from one step
/// to the next, so a run can be resumed from the state alone.
using Stepper = std::function<void(const Planes& q, const Instant& now, Planes& next)>;

/// The stepper that the system's scheme names. It refers to `system`.
Stepper make_stepper(System& system);

/// How many states a stepper keeps for itself, at most.
int stepper_states(Scheme::Stepper stepper);

}  // namespace ador::detail
