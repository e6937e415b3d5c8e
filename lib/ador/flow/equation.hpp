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

struct Component {
  enum class Sign { Any, NotNegative, Positive };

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
