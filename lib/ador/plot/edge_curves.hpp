#pragma once

#include <string>
#include <utility>
#include <vector>

#include "ador/diffusion/edge.hpp"
#include "ador/plot/svg.hpp"

namespace ador::detail {

/// Charts of `g(s)` and of the flux `s g(s)` for labelled functions, from 0 to `widest`.
std::vector<Drawing> draw_edge_curves(
    const std::vector<std::pair<std::string, EdgeFunction>>& edges, double widest);

}  // namespace ador::detail
