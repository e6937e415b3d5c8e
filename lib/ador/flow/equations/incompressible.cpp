// The incompressible Navier-Stokes equations on a periodic 2-D grid:
//
//     u_t + div(u u) + grad p = lap u / Re,    div u = 0
//
// The pressure is never computed. Each stage is projected onto divergence-free fields instead
// (Chorin, Math. Comp. 22, 1968).
#include "ador/flow/equations/equation.hpp"
#include "ador/flow/equations/projection.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/equations/incompressible.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/equations/decoupled-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

/// The advection of momentum, before the projection.
struct MomentumLaw : Decoupled<2> {
  static HWY_INLINE State<2> flux(const State<2>& q, const Primitives& /*primitives*/) {
    return {q[0] * q[0], q[0] * q[1]};
  }
};

std::unique_ptr<Sweeper> make_sweeper() { return sweeper_of(MomentumLaw{}); }

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {
namespace {

HWY_EXPORT(make_sweeper);

Equation make_equation(const Problem& problem) {
  Equation equation{
      {{"u", "u", Component::Sign::Any, Axis::X}, {"v", "v", Component::Sign::Any, Axis::Y}}};
  equation.make_sweeper = [](Axis /*axis*/) { return HWY_DYNAMIC_DISPATCH(make_sweeper)(); };
  equation.reynolds = kReynolds.value_in(problem);
  equation.is_self_advected = true;
  const Grid grid = problem.grid;
  const Stencil stencil = problem.scheme.stencil;
  equation.make_projector = [=]() -> Projector {
    return [projection = std::make_shared<Projection>(grid, stencil)](
               Planes& q, cv::Rect interior) { projection->apply(q[0](interior), q[1](interior)); };
  };
  equation.derived_fields.emplace_back(
      "vorticity", [=](const Planes& w) { return vorticity(w[0], w[1], grid, stencil); });
  return equation;
}

}  // namespace

EquationType incompressible_equations() {
  return {.name = "incompressible",
          .parameters = {kReynolds},
          .make = make_equation,
          .min_dimensions = 2};
}

}  // namespace ador::detail
#endif
