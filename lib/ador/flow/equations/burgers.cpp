// Burgers' equation. With one variable it is a scalar conservation law,
//
//     u_t + (u^2 / 2)_x + (u^2 / 2)_y = lap u / Re
//
// and with two it is the vector equation in Wei's ADOR paper (docs/paper.md), which conserves
// nothing:
//
//     u_t + u u_x + v u_y = lap u / Re,    v_t + u v_x + v v_y = lap v / Re
//
// In 3-D each has a like term along z, and the vector a third component.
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

/// Adds `u v_x`, for each transverse `v`, to the scalar law's `(u^2 / 2)_x`. That term has no flux,
/// so `v_x` is the scheme's derivative from the upwind side.
class VectorSweeper : public LawSweeper<BurgersLaw> {
 public:
  explicit VectorSweeper(int components) : LawSweeper({}), components_(components) {}

  cv::Rect add_divergence(const Sweep& sweep, const FieldPointers& q, cv::Rect block,
                          const FieldPointers& divergence, SweepScratch& scratch,
                          BoundaryFluxes* ends) override {
    cv::Rect touched = LawSweeper::add_divergence(sweep, q, block, divergence, scratch, ends);
    double* from_left = slopes_.data();
    double* from_right = from_left + slopes_.size() / 2;
    for (int c = 1; c < components_; ++c) {
      const cv::Rect cells = advection_.add_divergence(
          sweep, {{q.origins[c], q.origins[c]}, q.row, q.slice}, block,
          {{from_left, from_right}, SweepScratch::kWidth}, scratch, nullptr);
      for (int y = cells.y; y < cells.br().y; ++y) {
        for (int x = cells.x; x < cells.br().x; ++x) {
          const double u = q.origins[0][y * q.row + x];
          const int at = y * SweepScratch::kWidth + x;
          divergence.origins[c][y * divergence.row + x] +=
              u * (u < 0 ? -from_right[at] : from_left[at]);
          from_left[at] = from_right[at] = 0;
        }
      }
      touched |= cells;
    }
    return touched;
  }

 private:
  int components_;
  LawSweeper<UnitAdvectionLaw> advection_{{}};
  // Two planes; zero between calls.
  std::array<double, 2 * SweepScratch::kWidth * SweepScratch::kHeight> slopes_{};
};

std::unique_ptr<Sweeper> make_sweeper(int components) {
  return components > 1 ? std::make_unique<VectorSweeper>(components) : sweeper_of(BurgersLaw{});
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {
namespace {

HWY_EXPORT(make_sweeper);

Equation make_equation(const Problem& problem) {
  const bool is_vector = problem.initial.contains("v") ||
                         (problem.grid.dimensions == 3 && problem.initial.contains("w"));
  const int components = is_vector ? problem.grid.dimensions : 1;
  Equation equation{velocities(components)};
  equation.make_sweeper = [=](int /*axis*/) {
    return HWY_DYNAMIC_DISPATCH(make_sweeper)(components);
  };
  equation.wall = Equation::Wall::NoSlip;
  equation.reynolds = kReynolds.value_in(problem);
  equation.is_conservative = components == 1;
  equation.is_self_advected = true;
  equation.exact_solution = exact_burgers;
  return equation;
}

}  // namespace

EquationType burgers_equations() { return {"burgers", {kReynolds}, make_equation}; }

}  // namespace ador::detail
#endif
