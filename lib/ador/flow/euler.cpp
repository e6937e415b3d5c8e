// The Euler equations of an ideal gas.
#include "ador/flow/equation.hpp"
#include "ador/flow/sweep.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/euler.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/sweep-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

/// Components: density, momentum along the sweep, in 2-D momentum across it, and energy.
/// Fields, in the same places: entropy, the leftward sound wave, shear, the rightward sound wave.
template <size_t kDimensions>
struct EulerLaw {
  static constexpr size_t kSize = 2 + kDimensions;
  static constexpr size_t kNotes = 3 + kDimensions;
  static constexpr size_t kMargins = 2;
  static constexpr size_t kLast = kSize - 1;
  static constexpr bool kPlanar = kDimensions == 2;
  static constexpr double kClearOfRounding = 1 - 1e-13;  // internal energy is a difference
  static constexpr double kAmpleShare = 0.25;
  enum Note : size_t { kRoot, kPressure, kSound, kU, kV };
  using Notes = State<kNotes>;

  double gamma;
  Vacuum vacuum;

  explicit EulerLaw(const Sweep& sweep) : gamma(sweep.gamma), vacuum(sweep.vacuum) {}

  static HWY_INLINE Doubles momentum_squared(const State<kSize>& q) {
    return kPlanar ? q[1] * q[1] + q[2] * q[2] : q[1] * q[1];
  }

  [[nodiscard]] HWY_INLINE Notes notes(const State<kSize>& q) const {
    const Flags is_empty = q[0] <= all(kVacuumDensity);
    const Doubles volume = hn::IfThenZeroElse(is_empty, all(1) / q[0]);
    Doubles pressure = all(gamma - 1) * (q[kLast] - all(0.5) * momentum_squared(q) * volume);
    const Flags is_thin = hn::And(q[0] <= all(vacuum.density), pressure <= all(vacuum.pressure));
    pressure = hn::IfThenZeroElse(hn::Or(is_empty, is_thin), pressure);
    Notes notes{hn::Sqrt(q[0]), pressure, hn::Sqrt(all(gamma) * pressure * volume), q[1] * volume};
    if constexpr (kPlanar) {
      notes[kV] = q[2] * volume;
    }
    return notes;
  }

  [[nodiscard]] HWY_INLINE State<kSize> flux(const State<kSize>& q, const Notes& notes) const {
    State<kSize> f{hn::IfThenZeroElse(q[0] <= all(kVacuumDensity), q[1]),
                   hn::MulAdd(q[1], notes[kU], notes[kPressure]), q[2] * notes[kU]};
    f[kLast] = (q[kLast] + notes[kPressure]) * notes[kU];
    return f;
  }

  static HWY_INLINE State<kSize> sizes(const Notes& sum) {
    State<kSize> sizes;
    sizes[0] = all(0.5) * sum[kRoot] * sum[kRoot];
    sizes[1] = sizes[kDimensions] = all(0.5) * sizes[0] * sum[kSound];
    sizes[kLast] = sum[kPressure];
    return sizes;
  }

  static HWY_INLINE Doubles typical_speed(const Notes& notes) {
    return hn::Abs(notes[kU]) + notes[kSound];
  }

  // Whether a state has a good share of a cell's density and pressure. It does not divide.
  [[nodiscard]] HWY_INLINE Flags is_ample(const State<kSize>& q, const Notes& cell) const {
    const Doubles spare = hn::NegMulAdd(all(kAmpleShare / (gamma - 1)), cell[kPressure],
                                        all(kClearOfRounding) * q[kLast]);
    return hn::And(q[0] >= all(kAmpleShare) * cell[kRoot] * cell[kRoot],
                   q[0] * spare > all(0.5) * momentum_squared(q));
  }

  static HWY_INLINE Doubles fastest(const Notes& notes) {
    return hn::IfThenElse(notes[kRoot] * notes[kSound] >= all(0), typical_speed(notes),
                          all(std::numeric_limits<double>::infinity()));
  }

  static HWY_INLINE Flags is_vacuum(const Notes& notes) { return notes[kSound] == all(0); }

  // A gas cannot pull. Between streams that part, numerical diffusion would, and the work that it
  // did would become heat: at Mach 27, several times the gas's own in one step.
  // Streams too slow to open a vacuum are more accurate as they are.
  [[nodiscard]] HWY_INLINE State<kSize> attainable(State<kSize> flux, const Notes& left,
                                                   const Notes& right) const {
    const Flags opens_vacuum =
        all((gamma - 1) / 2) * (right[kU] - left[kU]) > left[kSound] + right[kSound];
    flux[1] = hn::IfThenZeroElse(hn::And(opens_vacuum, flux[1] < all(0)), flux[1]);
    return flux;
  }

  struct Face {
    State<kSize> speed;
    State<kSize> sharpness;
    Doubles scale;
    Doubles u;
    Doubles v;
    Doubles sound;
    Doubles over_sound;
    Doubles kinetic;
    Doubles enthalpy;
    Doubles energy_to_density;  // (gamma - 1) / c^2

    Face() = default;

    HWY_INLINE Face(const EulerLaw& law, const std::array<Notes, 4>& cells) {
      const Notes& left = cells[1];
      const Notes& right = cells[2];
      const Doubles over_weights = all(1) / (left[kRoot] + right[kRoot]);
      u = roe_average(left, right, kU, over_weights);
      Doubles slip = (right[kU] - left[kU]) * (right[kU] - left[kU]);
      v = all(0);
      if constexpr (kPlanar) {
        v = roe_average(left, right, kV, over_weights);
        slip = slip + (right[kV] - left[kV]) * (right[kV] - left[kV]);
      }
      // Roe's sound speed, in a form with no difference of large numbers at high Mach number.
      const Doubles sound_squared = (left[kRoot] * (left[kSound] * left[kSound]) +
                                     right[kRoot] * (right[kSound] * right[kSound])) *
                                        over_weights +
                                    all((law.gamma - 1) / 2) * (left[kRoot] * right[kRoot]) *
                                        (over_weights * over_weights) * slip;
      sound = hn::Sqrt(sound_squared);
      over_sound = all(1) / sound;
      energy_to_density = all(law.gamma - 1) * over_sound * over_sound;
      kinetic = all(0.5) * (u * u + v * v);
      enthalpy = hn::MulAdd(sound_squared, all(1 / (law.gamma - 1)), kinetic);
      scale = left[kRoot] * left[kRoot] + right[kRoot] * right[kRoot];

      speed.fill(fastest_of<0>(cells, kU));
      speed[1] = fastest_of<-1>(cells, kU, kSound);
      speed[kLast] = fastest_of<+1>(cells, kU, kSound);
      sharpness.fill(all(kContactSharpness));
      sharpness[1] = sharpness[kLast] = all(kShockSharpness);
    }

    HWY_INLINE void brace(const std::array<Notes, 4>& beside) requires kPlanar {
      const Doubles shock = shock_alongside(
          {beside[0][kPressure], beside[1][kPressure], beside[2][kPressure], beside[3][kPressure]});
      damp_alike(shock, speed, sharpness);
    }

    // Every field has the units of density.
    [[nodiscard]] HWY_INLINE State<kSize> to_fields(const State<kSize>& jump) const {
      Doubles internal = hn::NegMulAdd(u, jump[1], hn::MulAdd(kinetic, jump[0], jump[kLast]));
      State<kSize> fields;
      if constexpr (kPlanar) {
        internal = hn::NegMulAdd(v, jump[2], internal);
        fields[2] = hn::NegMulAdd(v, jump[0], jump[2]) * over_sound;
      }
      const Doubles half_acoustic = all(0.5) * energy_to_density * internal;
      const Doubles push = hn::NegMulAdd(u, jump[0], jump[1]);
      fields[0] = hn::NegMulAdd(energy_to_density, internal, jump[0]);
      fields[1] = hn::NegMulAdd(all(0.5) * over_sound, push, half_acoustic);
      fields[kLast] = hn::MulAdd(all(0.5) * over_sound, push, half_acoustic);
      return fields;
    }

    [[nodiscard]] HWY_INLINE State<kSize> from_fields(const State<kSize>& fields) const {
      const Doubles acoustic = fields[1] + fields[kLast];
      const Doubles push = sound * (fields[kLast] - fields[1]);
      const Doubles density = fields[0] + acoustic;
      State<kSize> jump{density, hn::MulAdd(u, density, push)};
      jump[kLast] = hn::MulAdd(u, push, hn::MulAdd(enthalpy, acoustic, kinetic * fields[0]));
      if constexpr (kPlanar) {
        jump[2] = hn::MulAdd(v, density, sound * fields[2]);
        jump[kLast] = hn::MulAdd(v, sound * fields[2], jump[kLast]);
      }
      return jump;
    }

    // Density, then internal energy.
    static HWY_INLINE Doubles margin(size_t which, const State<kSize>& q) {
      return which == 0 ? q[0]
                        : all(kClearOfRounding) * q[kLast] - all(0.5) * momentum_squared(q) / q[0];
    }
  };
};

LawKernels pick_euler(int dimensions) {
  return dimensions == 1 ? kKernelsOf<EulerLaw<1>> : kKernelsOf<EulerLaw<2>>;
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(pick_euler);

LawKernels euler_kernels(int dimensions) { return HWY_DYNAMIC_DISPATCH(pick_euler)(dimensions); }

}  // namespace ador::detail
#endif
