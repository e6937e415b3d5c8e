#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <variant>

namespace ador {

/// The built-in edge functions, of `r = s / kappa`, where `s` is the strength of the edge.
enum class Edge {
  // Edge-stopping: 1 where the field is flat, falling to 0 at an edge (Perona and Malik 1990).
  Gaussian,     ///< `exp(-r^2 / 2)`
  Lorentz,      ///< `1 / (1 + r^2)`
  Exponential,  ///< `exp(-r^2)`
  Tukey,        ///< `(1 - r^2)^2` up to `r = 1`, then 0
  Charbonnier,  ///< `1 / sqrt(1 + r^2)`
  Huber,        ///< `min(1, 1 / r)`
  Weickert,     ///< `1 - exp(-3.31488 / r^8)`
  Butterworth,  ///< `1 / (1 + r^4)`
  // Edge-activated: 0 where the field is flat, growing at a shock (Wei's ADOR).
  LogSquare,    ///< `ln(1 + r^2)`
  LogAbs,       ///< `ln(1 + r)`
  QuarticRoot,  ///< `r^(1/4)`

  Constant,  ///< 1: linear diffusion
};

/// The eight edge-stopping functions, in the order above.
std::span<const Edge> edge_stopping_functions();

/// An edge function of your own. It must be finite and not negative. The operators read it from a
/// table over `s / kappa` from 2^-32 to 2^32, which for a smooth function is good to about 1e-6.
struct EdgeFormula {
  std::string name;
  std::function<double(double s, double kappa)> g;
};

using EdgeShape = std::variant<Edge, EdgeFormula>;

namespace detail {
class EdgeTable;
struct EdgeAccess;
}  // namespace detail

/// A diffusion coefficient `g(s)`: a shape at a scale `kappa`.
class EdgeFunction {
 public:
  EdgeFunction() : EdgeFunction(Edge::Lorentz, 1) {}
  /// `kappa` is in the units of `s`, from 1e-150 to 1e150.
  EdgeFunction(EdgeShape shape, double kappa);

  double operator()(double s) const;
  [[nodiscard]] double kappa() const { return kappa_; }
  [[nodiscard]] std::string name() const;

  /// The largest value of `g`, which sets the stable step. Infinite for edge-activated functions.
  [[nodiscard]] double largest() const { return largest_; }

 private:
  friend struct detail::EdgeAccess;

  EdgeShape shape_;
  std::shared_ptr<const detail::EdgeTable> table_;  // null for a built-in function
  double kappa_ = 1;
  double largest_ = 1;
};

}  // namespace ador
