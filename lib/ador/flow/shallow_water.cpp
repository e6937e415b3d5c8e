// The shallow-water equations over a flat bed, which may be dry.
#include "ador/flow/equation.hpp"
#include "ador/flow/sweep.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/shallow_water.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/sweep-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

/// Components: depth, momentum along the sweep, and in 2-D momentum across it.
/// Fields: the leftward wave, the rightward wave, and shear.
template <size_t kDimensions>
struct ShallowWaterLaw {
  static constexpr size_t kSize = 1 + kDimensions;
  static constexpr size_t kNotes = 1 + kDimensions;
  static constexpr size_t kMargins = 1 + 2 * kDimensions;
  static constexpr bool kPlanar = kDimensions == 2;
  enum Note : size_t { kCelerity, kU, kV };
  using Notes = State<kNotes>;

  double gravity;

  explicit ShallowWaterLaw(const Sweep& sweep) : gravity(sweep.gravity) {}

  [[nodiscard]] HWY_INLINE Notes notes(const State<kSize>& q) const {
    const Doubles over_depth = hn::IfThenElseZero(q[0] > all(kLeastMovingDepth), all(1) / q[0]);
    Notes notes{hn::Sqrt(all(gravity) * q[0])};
    for (size_t axis = 1; axis <= kDimensions; ++axis) {
      notes[axis] = q[axis] * over_depth;
    }
    return notes;
  }

  [[nodiscard]] HWY_INLINE State<kSize> flux(const State<kSize>& q, const Notes& notes) const {
    State<kSize> f{q[0] * notes[kU], hn::MulAdd(q[1], notes[kU], all(gravity / 2) * q[0] * q[0])};
    if constexpr (kPlanar) {
      f[2] = q[2] * notes[kU];
    }
    return f;
  }

  [[nodiscard]] HWY_INLINE State<kSize> sizes(const Notes& sum) const {
    State<kSize> sizes;
    sizes[0] = all(0.5 / gravity) * sum[kCelerity] * sum[kCelerity];
    sizes[1] = sizes[kDimensions] = all(0.5) * sizes[0] * sum[kCelerity];
    return sizes;
  }

  static HWY_INLINE Doubles fastest(const Notes& notes) {
    return hn::Abs(notes[kU]) + notes[kCelerity];
  }

  static HWY_INLINE Doubles typical_speed(const Notes& notes) { return fastest(notes); }

  struct Face {
    State<kSize> speed;
    State<kSize> sharpness;
    Doubles scale;
    Notes mean;
    Notes lowest;  // velocity that the two cells' Riemann invariants allow
    Notes highest;
    Doubles over_celerity;

    Face() = default;

    HWY_INLINE Face(const ShallowWaterLaw& law, const std::array<Notes, 4>& cells) {
      const Notes& left = cells[1];
      const Notes& right = cells[2];
      const Doubles weights = left[kCelerity] + right[kCelerity];
      const Doubles over_weights = hn::IfThenElseZero(weights > all(0), all(1) / weights);
      lowest[0] = highest[0] = all(0);
      for (size_t axis = 1; axis <= kDimensions; ++axis) {
        mean[axis] = roe_average(left, right, axis, over_weights);
        lowest[axis] =
            hn::Min(left[axis] - all(2) * left[kCelerity], right[axis] - all(2) * right[kCelerity]);
        highest[axis] =
            hn::Max(left[axis] + all(2) * left[kCelerity], right[axis] + all(2) * right[kCelerity]);
      }
      const Doubles squares =
          left[kCelerity] * left[kCelerity] + right[kCelerity] * right[kCelerity];
      scale = squares * all(1 / law.gravity);
      // In a thin, fast film the two waves merge. Any basis is conservative, so keep them apart.
      mean[kCelerity] = hn::Max(hn::Sqrt(all(0.5) * squares), all(1e-3) * hn::Abs(mean[kU]));
      over_celerity = hn::IfThenElseZero(mean[kCelerity] > all(0), all(1) / mean[kCelerity]);

      speed.fill(fastest_of<0>(cells, kU));
      speed[0] = fastest_of<-1>(cells, kU, kCelerity);
      speed[1] = fastest_of<+1>(cells, kU, kCelerity);
      sharpness.fill(all(kContactSharpness));
      sharpness[0] = sharpness[1] = all(kShockSharpness);
    }

    HWY_INLINE void brace(const std::array<Notes, 4>& beside) requires kPlanar {
      std::array<Doubles, 4> depths;
      for (size_t i = 0; i < depths.size(); ++i) {
        depths[i] = beside[i][kCelerity] * beside[i][kCelerity];
      }
      damp_alike(shock_alongside(depths), speed, sharpness);
    }

    // Every field has the units of depth.
    [[nodiscard]] HWY_INLINE State<kSize> to_fields(const State<kSize>& jump) const {
      const Doubles push = hn::NegMulAdd(mean[kU], jump[0], jump[1]) * over_celerity;
      State<kSize> fields{all(0.5) * (jump[0] - push), all(0.5) * (jump[0] + push)};
      if constexpr (kPlanar) {
        fields[2] = hn::NegMulAdd(mean[kV], jump[0], jump[2]) * over_celerity;
      }
      return fields;
    }

    [[nodiscard]] HWY_INLINE State<kSize> from_fields(const State<kSize>& fields) const {
      const Doubles depth = fields[0] + fields[1];
      State<kSize> jump{depth,
                        hn::MulAdd(mean[kU], depth, mean[kCelerity] * (fields[1] - fields[0]))};
      if constexpr (kPlanar) {
        jump[2] = hn::MulAdd(mean[kV], depth, mean[kCelerity] * fields[2]);
      }
      return jump;
    }

    // Depth, then bounds on the velocity, without which a film at a dry front runs away.
    [[nodiscard]] HWY_INLINE Doubles margin(size_t which, const State<kSize>& q) const {
      const size_t axis = (which + 1) / 2;
      if (which == 0) {
        return q[0];
      }
      return which % 2 == 0 ? highest[axis] * q[0] - q[axis] : q[axis] - lowest[axis] * q[0];
    }
  };
};

LawKernels pick_shallow_water(int dimensions) {
  return dimensions == 1 ? kKernelsOf<ShallowWaterLaw<1>> : kKernelsOf<ShallowWaterLaw<2>>;
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(pick_shallow_water);

LawKernels shallow_water_kernels(int dimensions) {
  return HWY_DYNAMIC_DISPATCH(pick_shallow_water)(dimensions);
}

}  // namespace ador::detail
#endif
