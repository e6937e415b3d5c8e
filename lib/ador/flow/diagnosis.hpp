#pragma once

#include <string>

#include "ador/flow/stepper.hpp"

/// What to tell someone whose run has blown up.
namespace ador::detail {

/// The first cell that is not physical, or failing that the largest value. All ranks must call it.
std::string symptom_in(const System& system, const Planes& state);

/// Which term makes this pace infinite, as in "a source".
std::string culprit_in(const Pace& pace);

/// From the paces of the first and the last sound state.
std::string remedy_for(const Problem& problem, const Stepping& stepping, const Pace& first,
                       const Pace& last);

}  // namespace ador::detail
