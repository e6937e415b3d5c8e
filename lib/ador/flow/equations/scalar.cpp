// A scalar conservation law whose fluxes are the user's formulas:
//
//     u_t + div f(u, x, y, z) = lap u / Re
//
// For fluxes that are not convex, see LeVeque, "Finite Volume Methods for Hyperbolic Problems",
// section 16.1.
#include "ador/flow/equations/equation.hpp"
#include "ador/flow/equations/scalar_flux.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/equations/scalar.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/equations/decoupled-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

/// A flux that is evaluated from a formula, a row at a time.
struct FormulaLaw : Bounded<2> {
  const ScalarFlux* function = nullptr;
  SlicePlace place;

  void prepare(const Sweep& sweep) {
    Bounded::prepare(sweep);
    place = sweep.place;
    domain = function->domain();
  }

  static HWY_INLINE Primitives primitives(const State<1>& q) { return {q[0], q[0]}; }

  [[nodiscard]] HWY_INLINE Doubles typical_speed(const Primitives& /*primitives*/) const {
    return splat(function->max_speed());
  }

  template <class Cells>
  void find_row_fluxes(cv::Point first, size_t count, const Cells& cells) const {
    (*function)({cells.q.origin, count}, place.cell_at(first), {cells.fluxes.origin, count});
  }

  // If the flux has an inflection point, only minmod converges to the entropy solution.
  [[nodiscard]] bool needs_minmod() const { return function->is_inflected(); }

  struct Face : Bounded::Face {
    const ScalarFlux* function;

    Face() = default;

    HWY_INLINE Face(const FormulaLaw& law, const std::array<Primitives, 4>& cells)
        : Bounded::Face(law, cells), function(law.function) {}

    // A jump that a linear flux carries is a contact. `convex` gives the steepening of a shock.
    template <class Convex>
    [[nodiscard]] HWY_INLINE State<1> steepening_with(const Convex& convex) const {
      if (function->is_linear() || function->is_inflected()) {
        return {splat(function->is_inflected() ? 0 : 1)};
      }
      return convex();
    }
  };
};

/// The wave speed at a face is the largest over all values between the cells'. With a flux that is
/// not convex, it can be 0 on both sides of a moving shock. Both primitive variables are `u`.
struct ScalarLaw : FormulaLaw {
  using Lanes = std::array<double, kLanes>;

  static HWY_INLINE Lanes lanes_of(Doubles vector) {
    Lanes lanes{};
    hn::StoreU(vector, kTag, lanes.data());
    return lanes;
  }

  [[nodiscard]] HWY_INLINE Doubles wave_direction(Doubles low, Doubles high) const {
    Lanes lanes = lanes_of(low);
    const Lanes highs = lanes_of(high);
    for (size_t i = 0; i < lanes.size(); ++i) {
      lanes[i] = function->wave_direction_between(lanes[i], highs[i]);
    }
    return hn::LoadU(kTag, lanes.data());
  }

  struct Face : FormulaLaw::Face {
    Doubles left;
    Doubles right;

    Face() = default;

    HWY_INLINE Face(const ScalarLaw& law, const std::array<Primitives, 4>& cells)
        : FormulaLaw::Face(law, cells), left(cells[1][1]), right(cells[2][1]) {
      Lanes lanes =
          lanes_of(hn::Min(hn::Min(cells[0][1], cells[1][1]), hn::Min(cells[2][1], cells[3][1])));
      const Lanes highs =
          lanes_of(hn::Max(hn::Max(cells[0][1], cells[1][1]), hn::Max(cells[2][1], cells[3][1])));
      for (size_t i = 0; i < lanes.size(); ++i) {
        lanes[i] = law.function->max_speed_between(lanes[i], highs[i]);
      }
      speed[0] = hn::LoadU(kTag, lanes.data());
    }

    // Most faces need no slopes, so they are looked up only when asked for.
    [[nodiscard]] HWY_INLINE Doubles slope_at(Doubles u) const {
      Lanes lanes = lanes_of(u);
      for (double& lane : lanes) {
        lane = function->slope_at(lane);
      }
      return hn::LoadU(kTag, lanes.data());
    }

    [[nodiscard]] HWY_INLINE State<1> velocities() const {
      return {splat(0.5) * (slope_at(left) + slope_at(right))};
    }

    [[nodiscard]] HWY_INLINE State<1> steepening() const {
      return steepening_with(
          [&]() HWY_ATTR { return steepening_for(slope_at(left) - slope_at(right)); });
    }
  };
};

/// A flux that depends on the place. A cell's primitive variables are `df/du`, and its largest wave
/// speed over all values in the flow.
struct ScalarLawInSpace : FormulaLaw {
  static constexpr bool kVariesInSpace = true;

  bool needs_slopes = false;

  void prepare(const Sweep& sweep) {
    FormulaLaw::prepare(sweep);
    needs_slopes = sweep.is_one_step || !(function->is_linear() || needs_minmod());
  }

  template <class Cells>
  void find_row_fluxes(cv::Point first, size_t count, const Cells& cells) const {
    FormulaLaw::find_row_fluxes(first, count, cells);
    if (needs_slopes) {
      function->find_slopes({cells.q.origin, count}, {cells.fluxes.origin, count},
                            place.cell_at(first), {cells.primitives.origin, count});
    }
    function->find_speeds(place.cell_at(first),
                          {cells.primitives.origin + SweepScratch::kPlaneSize, count});
  }

  struct Face : FormulaLaw::Face {
    Face() = default;

    HWY_INLINE Face(const ScalarLawInSpace& law, const std::array<Primitives, 4>& cells)
        : FormulaLaw::Face(law, cells) {
      speed[0] = max_speed_over<0>(cells, 1);
    }

    [[nodiscard]] HWY_INLINE State<1> steepening() const {
      return steepening_with([&]() HWY_ATTR { return steepening_for(approach); });
    }
  };
};

/// Keeps the flux's table of wave speeds up to date with the flow's values.
template <class Law>
class FormulaSweeper : public LawSweeper<Law> {
 public:
  explicit FormulaSweeper(ScalarFlux flux) : LawSweeper<Law>({}), flux_(std::move(flux)) {
    this->law.function = &flux_;
  }

  std::optional<double> set_value_range(double lowest, double highest) override {
    flux_.tabulate(lowest, highest);
    return flux_.max_speed();
  }

 private:
  ScalarFlux flux_;
};

std::unique_ptr<Sweeper> make_sweeper(const ScalarFlux& flux) {
  if (flux.varies_in_space()) {
    return std::make_unique<FormulaSweeper<ScalarLawInSpace>>(flux);
  }
  return std::make_unique<FormulaSweeper<ScalarLaw>>(flux);
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {
namespace {

HWY_EXPORT(make_sweeper);

// A flux or source such as u^(5/3) shows that u cannot be negative.
bool is_defined_only_from_zero(const Problem& problem) {
  const cv::Vec3d at = problem.grid.at(problem.grid.middle());
  const auto starts_at_zero = [](const auto& formula) {
    return std::isnan(formula(-1e-100)) && !std::isnan(formula(0.0));
  };
  bool found = std::ranges::any_of(problem.flux, [&](const Formula& flux) {
    return starts_at_zero([&](double u) { return flux({u, at[0], at[1], at[2]}); });
  });
  for (const auto& [name, formula] : problem.sources) {
    found |= starts_at_zero([&, &source = formula](double u) {
      return source({at[0], at[1], at[2], 0, u});
    });
  }
  return found;
}

Equation make_equation(const Problem& problem) {
  Equation equation{{{"u", "u"}}};
  equation.make_sweeper = [flux = problem.flux, grid = problem.grid](int axis) {
    return HWY_DYNAMIC_DISPATCH(make_sweeper)({flux.at(axis), grid});
  };
  equation.wall = Equation::Wall::None;
  equation.reynolds = kReynolds.value_in(problem);
  if (is_defined_only_from_zero(problem)) {
    equation.components[0].sign = Component::Sign::NotNegative;
    equation.rule = "u must be finite, and not below 0, where its flux or source is not a number";
    equation.limit_source = [](const Values& /*before*/, Values after) {
      return after[0] < 0 ? Values() : after;
    };
  }
  return equation;
}

}  // namespace

EquationType scalar_equations() {
  return {.name = "scalar", .parameters = {kReynolds}, .make = make_equation, .takes_flux = true};
}

}  // namespace ador::detail
#endif
