// Burgers' equation. With one variable it is a scalar conservation law,
//
//     u_t + (u^2 / 2)_x + (u^2 / 2)_y = lap u / Re
//
// and with two it is the vector equation in Wei's ADOR paper (docs/paper.md), which conserves
// nothing:
//
//     u_t + u u_x + v u_y = lap u / Re,    v_t + u v_x + v v_y = lap v / Re
#include "ador/flow/equations/equation.hpp"
#include "ador/flow/exact/exact_burgers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/equations/burgers.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/equations/decoupled-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

/// `Bounded` and `Decoupled`, in decoupled-inl.hpp, supply the rest of a scalar law.
struct BurgersLaw : Bounded<> {
  static HWY_INLINE State<1> flux(const State<1>& q, const Primitives& /*primitives*/) {
    return {splat(0.5) * q[0] * q[0]};
  }

  static HWY_INLINE Doubles wave_direction(Doubles low, Doubles high) {
    return hn::IfThenElse(low >= splat(0), splat(1),
                          hn::IfThenElseZero(high <= splat(0), splat(-1)));
  }
};

/// A way to get upwind derivatives from the scheme. With the flux `v`, the divergence is `v_x`
/// biased to the left; with the flux `-v`, it is `-v_x` biased to the right.
struct UnitAdvectionLaw : Decoupled<2> {
  static HWY_INLINE Primitives primitives(const State<2>& /*q*/) { return {splat(1)}; }
  static HWY_INLINE State<2> flux(const State<2>& q, const Primitives& /*primitives*/) {
    return {q[0], hn::Neg(q[1])};
  }
};

/// Adds `u v_x` to the scalar law's `(u^2 / 2)_x`. That term has no flux, so `v_x` is the scheme's
/// derivative from the upwind side.
class VectorSweeper : public LawSweeper<BurgersLaw> {
 public:
  VectorSweeper() : LawSweeper({}) {}

  cv::Rect add_divergence(const Sweep& sweep, const FieldPointers& q, cv::Rect block,
                          const FieldPointers& divergence, SweepScratch& scratch,
                          BoundaryFluxes* ends) override {
    const cv::Rect touched = LawSweeper::add_divergence(sweep, q, block, divergence, scratch, ends);
    const size_t size = std::max<size_t>(slopes_.size() / 2, (block.br().y + 1) * q.row);
    slopes_.resize(2 * size);
    double* from_left = slopes_.data();
    double* from_right = from_left + size;
    const cv::Rect cells =
        advection_.add_divergence(sweep, {{q.origins[1], q.origins[1]}, q.row}, block,
                                  {{from_left, from_right}, q.row}, scratch, nullptr);
    for (int y = cells.y; y < cells.br().y; ++y) {
      for (ptrdiff_t at = y * q.row + cells.x; at < y * q.row + cells.br().x; ++at) {
        const double u = q.origins[0][at];
        divergence.origins[1][at] += u * (u < 0 ? -from_right[at] : from_left[at]);
        from_left[at] = from_right[at] = 0;
      }
    }
    return touched | cells;
  }

 private:
  LawSweeper<UnitAdvectionLaw> advection_{{}};
  std::vector<double> slopes_;  // two planes laid out like `q`; zero between calls
};

std::unique_ptr<Sweeper> make_sweeper(bool is_vector) {
  return is_vector ? std::make_unique<VectorSweeper>() : sweeper_of(BurgersLaw{});
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {
namespace {

HWY_EXPORT(make_sweeper);

Equation make_equation(const Problem& problem) {
  const bool is_vector = problem.grid.dimensions == 2 && problem.initial.contains("v");
  Equation equation{{{"u", "u", Component::Sign::Any, Axis::X}}};
  if (is_vector) {
    equation.components.push_back({"v", "v", Component::Sign::Any, Axis::Y});
  }
  equation.make_sweeper = [=](Axis /*axis*/) {
    return HWY_DYNAMIC_DISPATCH(make_sweeper)(is_vector);
  };
  equation.wall = Equation::Wall::NoSlip;
  equation.reynolds = kReynolds.value_in(problem);
  equation.is_conservative = !is_vector;
  equation.is_self_advected = true;
  equation.exact_solution = exact_burgers;
  return equation;
}

}  // namespace

EquationType burgers_equations() { return {"burgers", {kReynolds}, make_equation}; }

}  // namespace ador::detail
#endif
