// The Euler equations of an ideal gas. Included once for each SIMD target.
#if defined(ADOR_FLOW_EULER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_EULER_INL
#undef ADOR_FLOW_EULER_INL
#else
#define ADOR_FLOW_EULER_INL
#endif

#include "ador/flow/law-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// Components: density, momentum along the sweep, in 2-D momentum across it, and energy.
/// Fields, in the same places: entropy, the leftward sound wave, shear, the rightward sound wave.
template <size_t kDimensions>
struct EulerLaw {
  static constexpr size_t kSize = 2 + kDimensions;
  static constexpr size_t kNotes = 5 + kDimensions;
  static constexpr size_t kMargins = 2;
  static constexpr size_t kLast = kSize - 1;
  static constexpr bool kPlanar = kDimensions == 2;
  enum Note : size_t { kRoot, kPressure, kSound, kSoundSquared, kDensity, kU, kV };
  using Notes = State<kNotes>;

  double gamma;

  explicit EulerLaw(const Sweep& sweep) : gamma(sweep.gamma) {}

  static HWY_INLINE Doubles momentum_squared(const State<kSize>& q) {
    return kPlanar ? q[1] * q[1] + q[2] * q[2] : q[1] * q[1];
  }

  [[nodiscard]] HWY_INLINE Notes notes(const State<kSize>& q) const {
    const Doubles volume = all(1) / q[0];
    const Doubles pressure = all(gamma - 1) * (q[kLast] - all(0.5) * momentum_squared(q) * volume);
    const Doubles sound_squared = all(gamma) * pressure * volume;
    Notes notes{hn::Sqrt(q[0]), pressure, hn::Sqrt(sound_squared),
                sound_squared,  q[0],     q[1] * volume};
    if constexpr (kPlanar) {
      notes[kV] = q[2] * volume;
    }
    return notes;
  }

  [[nodiscard]] HWY_INLINE State<kSize> flux(const State<kSize>& q, const Notes& notes) const {
    State<kSize> f{q[1], hn::MulAdd(q[1], notes[kU], notes[kPressure]), q[2] * notes[kU]};
    f[kLast] = (q[kLast] + notes[kPressure]) * notes[kU];
    return f;
  }

  static HWY_INLINE Doubles fastest(const Notes& notes) {
    return hn::IfThenElse(notes[kRoot] * notes[kSound] > all(0), hn::Abs(notes[kU]) + notes[kSound],
                          all(std::numeric_limits<double>::infinity()));
  }

  struct Face {
    State<kSize> speed;
    State<kSize> sharpness;
    Doubles scale;
    Doubles u;
    Doubles v = all(0);
    Doubles sound;
    Doubles over_sound;
    Doubles kinetic;
    Doubles enthalpy;
    Doubles energy_to_density;  // (gamma - 1) / c^2

    HWY_INLINE Face(const EulerLaw& law, const std::array<Notes, 4>& cells) {
      const Notes& left = cells[1];
      const Notes& right = cells[2];
      const Doubles over_weights = all(1) / (left[kRoot] + right[kRoot]);
      u = roe_average(left, right, kU, over_weights);
      Doubles slip = (right[kU] - left[kU]) * (right[kU] - left[kU]);
      if constexpr (kPlanar) {
        v = roe_average(left, right, kV, over_weights);
        slip = slip + (right[kV] - left[kV]) * (right[kV] - left[kV]);
      }
      // Roe's sound speed, in a form with no difference of large numbers at high Mach number.
      const Doubles sound_squared = roe_average(left, right, kSoundSquared, over_weights) +
                                    all((law.gamma - 1) / 2) * (left[kRoot] * right[kRoot]) *
                                        (over_weights * over_weights) * slip;
      sound = hn::Sqrt(sound_squared);
      over_sound = all(1) / sound;
      energy_to_density = all(law.gamma - 1) * over_sound * over_sound;
      kinetic = all(0.5) * (u * u + v * v);
      enthalpy = hn::MulAdd(sound_squared, all(1 / (law.gamma - 1)), kinetic);
      scale = left[kDensity] + right[kDensity];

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

    // Density, then internal energy. That is a difference, so it must also clear its rounding
    // error.
    static HWY_INLINE Doubles margin(size_t which, const State<kSize>& q) {
      return which == 0 ? q[0] : all(1 - 1e-13) * q[kLast] - all(0.5) * momentum_squared(q) / q[0];
    }
  };
};

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
