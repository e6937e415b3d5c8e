#pragma once

#include "ador/flow/terms/term.hpp"

/// The terms of the paper's equations, for a state that is a velocity, on the scheme's stencil.
namespace ador::detail {

/// `-(u q_x + v q_y)`
std::unique_ptr<Term> advection_term(const Problem& problem);

/// `lap q / Re`
std::unique_ptr<Term> viscous_term(const Problem& problem);

/// The scheme's diffusion operator, on each component with that component's own edges.
std::unique_ptr<Term> ador_term(const Problem& problem);

/// `-div P`
std::unique_ptr<Term> artificial_pressure_term(const Problem& problem);

}  // namespace ador::detail
