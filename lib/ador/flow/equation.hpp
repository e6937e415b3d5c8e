#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "ador/core/planes.hpp"
#include "ador/flow/problem.hpp"

namespace ador::detail {

/// The components at one point; the unused ones are zero.
using Values = std::array<double, 4>;

/// Water thinner than this, in any units, is taken to be at rest: dividing by it would underflow.
inline constexpr double kLeastMovingDepth = 1e-200;

/// Gas up to this density is a vacuum, with no pressure or velocity. Squares of less would
/// underflow.
inline constexpr double kVacuumDensity = 1e-100;

/// In a flow with a vacuum, gas that is under both of these exerts no pressure. The grid cannot
/// resolve the front's last wisps, and heat from numerical diffusion would speed them up without
/// limit.
struct Vacuum {
  double density = 0;
  double pressure = 0;
};

struct Component {
  enum class Sign { Any, NotNegative, ZeroOnlyInVacuum };

  std::string name;                        ///< of the primitive field
  std::string conserved;                   ///< of what the solver stores in its place
  std::array<bool, 2> reverses_at_wall{};  ///< across x, across y
  Sign sign = Sign::Any;
};

/// What the rest of the solver needs to know about a system of equations. It knows no grid.
struct Equation {
  std::vector<Component> components;
  std::function<Values(Values)> to_conserved = std::identity();
  std::function<Values(Values)> to_primitive = std::identity();

  std::string rule = "fields must be finite";  ///< what `fault_in` asks, in words

  bool may_have_vacuum = false;

  /// Where the mass is under this share of its largest value, it is a film, and its velocity is no
  /// guide to the flow. For a gas the share is the vacuum's.
  double film_share = 0;

  /// Whether a primitive state is so thin that its velocity is shown as 0, given that level. Empty
  /// if the first field is not a depth or density.
  std::function<bool(const Values& primitive, double film)> is_dry;

  /// Takes the conserved state before and after a source, and gives the latter, less any that the
  /// source took but was not there. Empty if every state is allowed.
  std::function<Values(const Values& before, Values after)> limit_source;

  /// The primitive state just outside an open boundary, given those inside and far away. The
  /// velocity across it is component `normal`, times `outward`. Empty if the equations have none.
  std::function<Values(const Values& inside, const Values& far, size_t normal, double outward)>
      open_state;

  /// The critical depth of a discharge, which is the least that can feed it in. For water only.
  std::function<double(double discharge)> least_depth_for;

  [[nodiscard]] int size() const { return static_cast<int>(components.size()); }

  /// What is wrong with this primitive state, as in "p is -2", if anything.
  [[nodiscard]] std::optional<std::string> fault_in(const Values& primitive) const;
};

/// Needs the problem's equations, constants and dimensions. 2-D Burgers has `v` if `initial` does.
Equation equation_of(const Problem& problem);

inline Values values_at(const Planes& planes, cv::Point cell) {
  Values values{};
  for (size_t c = 0; c < planes.size(); ++c) {
    values[c] = planes[c].at<double>(cell);
  }
  return values;
}

inline void set_values(Planes& planes, cv::Point cell, const Values& values) {
  for (size_t c = 0; c < planes.size(); ++c) {
    planes[c].at<double>(cell) = values[c];
  }
}

}  // namespace ador::detail
