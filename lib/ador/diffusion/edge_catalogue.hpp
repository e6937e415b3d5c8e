#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "ador/diffusion/edge.hpp"

namespace ador::detail {

struct EdgeEntry {
  Edge shape;
  std::string_view name;
  double (*of_ratio)(double r);
};

/// Every built-in function, in the order of `Edge`.
std::span<const EdgeEntry> edge_catalogue();

std::vector<std::string> edge_stopping_names();
std::vector<std::string> edge_activated_names();

/// Whether it is one of `edge_stopping_functions`.
bool is_edge_stopping(const EdgeShape& shape);

/// The kappa at which `g(s)` has fallen to `share` of `g(0)`; `s` itself if it never falls so far.
/// This is how different functions are put on an equal footing.
double kappa_for(const EdgeShape& shape, double s, double share);

void require_stops_at_edges(const EdgeFunction& edge);

struct EdgeAccess {
  /// Only if it has no table.
  static Edge shape(const EdgeFunction& edge) { return *std::get_if<Edge>(&edge.shape_); }
  static const EdgeTable* table(const EdgeFunction& edge) { return edge.table_.get(); }
  static bool is_constant(const EdgeFunction& edge) {
    return !edge.table_ && shape(edge) == Edge::Constant;
  }
};

}  // namespace ador::detail
