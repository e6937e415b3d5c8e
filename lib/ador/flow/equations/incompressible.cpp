// The incompressible Navier-Stokes equations on a periodic grid:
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
template <size_t kDimensions>
struct MomentumLaw : Decoupled<kDimensions> {
  static HWY_INLINE State<kDimensions> flux(const State<kDimensions>& q,
                                            const State<1>& /*primitives*/) {
    return q[0] * q;
  }
};

std::unique_ptr<Sweeper> make_sweeper(int dimensions) {
  return dimensions == 2 ? sweeper_of(MomentumLaw<2>{}) : sweeper_of(MomentumLaw<3>{});
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {
namespace {

HWY_EXPORT(make_sweeper);

Equation make_equation(const Problem& problem) {
  const Grid grid = problem.grid;
  const Stencil stencil = problem.scheme.stencil;
  Equation equation{velocities(grid.dimensions)};
  equation.make_sweeper = [=](int /*axis*/) {
    return HWY_DYNAMIC_DISPATCH(make_sweeper)(grid.dimensions);
  };
  equation.reynolds = kReynolds.value_in(problem);
  equation.is_self_advected = true;
  equation.make_projector = [=]() -> Projector {
    return std::bind_front(&Projection::apply, std::make_shared<Projection>(grid, stencil));
  };
  equation.derived_fields.emplace_back("vorticity", [=](const Fields& velocity, const Box& cells) {
    return vorticity(velocity, cells, grid, stencil);
  });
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
