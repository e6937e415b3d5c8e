// Laws whose components are their own characteristic fields.
#include "ador/flow/sweep.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/decoupled_laws.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/sweep-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

/// The first component is the one that sets the speed.
template <size_t kComponents>
struct Decoupled {
  static constexpr size_t kSize = kComponents;
  static constexpr size_t kNotes = 1;
  static constexpr size_t kMargins = 0;
  using Notes = State<1>;

  double span;

  explicit Decoupled(const Sweep& sweep) : span(sweep.span) {}

  static HWY_INLINE Notes notes(const State<kSize>& q) { return {q[0]}; }
  static HWY_INLINE Doubles fastest(const Notes& notes) { return hn::Abs(notes[0]); }
  static HWY_INLINE Doubles typical_speed(const Notes& notes) { return fastest(notes); }

  [[nodiscard]] HWY_INLINE State<kSize> sizes(const Notes& /*sum*/) const {
    State<kSize> sizes;
    sizes.fill(all(span));
    return sizes;
  }

  struct Face {
    State<kSize> speed;
    State<kSize> sharpness;
    Doubles scale;

    Face() = default;

    HWY_INLINE Face(const Decoupled& law, const std::array<Notes, 4>& cells)
        : scale(all(law.span)) {
      speed.fill(fastest_of<0>(cells, 0));
      sharpness.fill(all(kShockSharpness));
    }

    static HWY_INLINE State<kSize> to_fields(const State<kSize>& jump) { return jump; }
    static HWY_INLINE State<kSize> from_fields(const State<kSize>& fields) { return fields; }
  };
};

struct BurgersLaw : Decoupled<1> {
  using Decoupled::Decoupled;

  static HWY_INLINE State<1> flux(const State<1>& q, const Notes& /*notes*/) {
    return {all(0.5) * q[0] * q[0]};
  }
};

/// A velocity that carries itself: incompressible flow, before the projection.
struct MomentumLaw : Decoupled<2> {
  using Decoupled::Decoupled;

  static HWY_INLINE State<2> flux(const State<2>& q, const Notes& /*notes*/) {
    return {q[0] * q[0], q[0] * q[1]};
  }
};

/// Two copies of a field, drifting right and left at unit speed: its two upwind derivatives.
struct DriftLaw : Decoupled<2> {
  using Decoupled::Decoupled;

  static HWY_INLINE Notes notes(const State<2>& /*q*/) { return {all(1)}; }
  static HWY_INLINE State<2> flux(const State<2>& q, const Notes& /*notes*/) {
    return {q[0], hn::Neg(q[1])};
  }
};

/// A flux given as a function. Its speed at a face is the largest over all values between the
/// cells', since a flux that is not convex can be still at both sides of a moving shock.
struct ScalarLaw : Decoupled<1> {
  using Lanes = std::array<double, kLanes>;

  const ScalarFlux& function;

  explicit ScalarLaw(const Sweep& sweep) : Decoupled(sweep), function(*sweep.scalar_flux) {}

  static HWY_INLINE Lanes lanes_of(Doubles vector) {
    Lanes lanes{};
    hn::StoreU(vector, kTag, lanes.data());
    return lanes;
  }

  [[nodiscard]] HWY_INLINE Doubles typical_speed(const Notes& /*notes*/) const {
    return all(function.fastest());
  }

  void fluxes(Column values, std::span<double> results) const { function(values, results); }

  struct Face : Decoupled::Face {
    Face() = default;

    HWY_INLINE Face(const ScalarLaw& law, const std::array<Notes, 4>& cells)
        : Decoupled::Face(law, cells) {
      Lanes lanes =
          lanes_of(hn::Min(hn::Min(cells[0][0], cells[1][0]), hn::Min(cells[2][0], cells[3][0])));
      const Lanes highest =
          lanes_of(hn::Max(hn::Max(cells[0][0], cells[1][0]), hn::Max(cells[2][0], cells[3][0])));
      for (size_t i = 0; i < lanes.size(); ++i) {
        lanes[i] = law.function.fastest_between(lanes[i], highest[i]);
      }
      speed[0] = hn::LoadU(kTag, lanes.data());
      // Where the flux has an inflection, any steepening builds shocks that nature would not.
      sharpness[0] = all(law.function.is_inflected() ? 0 : kShockSharpness);
    }
  };
};

LawKernels pick_decoupled_laws(Decoupling law) {
  constexpr std::array kInOrder{kKernelsOf<BurgersLaw>, kKernelsOf<MomentumLaw>,
                                kKernelsOf<DriftLaw>, kKernelsOf<ScalarLaw>};
  return kInOrder.at(static_cast<size_t>(law));
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(pick_decoupled_laws);

LawKernels decoupled_kernels(Decoupling law) {
  return HWY_DYNAMIC_DISPATCH(pick_decoupled_laws)(law);
}

}  // namespace ador::detail
#endif
