#pragma once

#include "ador/core/planes.hpp"
#include "ador/flow/equation.hpp"
#include "ador/flow/problem.hpp"

namespace ador::detail {

/// Fills the ghost cells around `interior`, `halo` deep, for this time. On a grid of nodes it also
/// sets the end nodes that a wall or a given value holds.
void apply_boundaries(const Problem& problem, const Equation& equation, double time,
                      cv::Rect interior, cv::Size halo, Planes& state);

/// "x = 0.5" or "x = 0.5, y = 2"
std::string place_of(const Grid& grid, cv::Point cell);

}  // namespace ador::detail
