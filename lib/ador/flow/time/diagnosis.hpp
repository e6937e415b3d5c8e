#pragma once

#include <string>

#include "ador/flow/time/stepper.hpp"

/// What to tell someone whose run has blown up.
namespace ador::detail {

/// The first cell that is not physical, or failing that the largest value. All ranks must call it.
std::string describe_failure(const System& system, const Fields& state);

/// The term that makes these rates infinite, as in "a source".
std::string non_finite_term(const MaxRates& rates);

/// Advice, from the rates of the first and the last physical state.
std::string remedy_for(const Problem& problem, const Stepping& stepping, const MaxRates& first,
                       const MaxRates& last);

}  // namespace ador::detail
