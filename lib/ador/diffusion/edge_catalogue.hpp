#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "ador/diffusion/edge.hpp"

namespace ador::detail {

struct EdgeEntry {
  Edge shape;
  std::string_view name;
  double (*of_ratio)(double r);
};

/// Every built-in function, in the order of `Edge`.
std::span<const EdgeEntry> edge_catalogue();

/// The `s` at which `g` first falls to `share` of `g(0)`, if it ever does.
std::optional<double> falls_to(const EdgeFunction& edge, double share);

struct EdgeAccess {
  static Edge shape(const EdgeFunction& edge) {
    return *std::get_if<Edge>(&edge.shape_);
  }  // if it has no table
  static const EdgeTable* table(const EdgeFunction& edge) { return edge.table_.get(); }
  static bool is_constant(const EdgeFunction& edge) {
    return !edge.table_ && shape(edge) == Edge::Constant;
  }
};

}  // namespace ador::detail
