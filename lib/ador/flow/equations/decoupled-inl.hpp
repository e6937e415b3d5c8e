// Bases for laws whose variables are their own characteristic variables. Included once for each
// SIMD target.
#if defined(ADOR_FLOW_DECOUPLED_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_DECOUPLED_INL
#undef ADOR_FLOW_DECOUPLED_INL
#else
#define ADOR_FLOW_DECOUPLED_INL
#endif

#include "ador/flow/schemes/sweep-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// The first primitive variable is the signed wave speed. By default that is the first variable.
template <size_t kComponents, size_t kPrimitiveCount = 1>
struct Decoupled {
  static constexpr size_t kSize = kComponents;
  static constexpr size_t kPrimitives = kPrimitiveCount;
  static constexpr size_t kConstraints = 0;
  using Primitives = State<kPrimitives>;

  static constexpr bool kNeedsValueRange = true;

  double span = 0;  // of the flow's values, which is the only scale that these laws have

  void prepare(const Sweep& sweep) { span = sweep.highest - sweep.lowest; }

  static HWY_INLINE Primitives primitives(const State<kSize>& q) { return {q[0]}; }
  static HWY_INLINE Doubles max_wave_speed(const Primitives& primitives) {
    return hn::Abs(primitives[0]);
  }
  static HWY_INLINE Doubles typical_speed(const Primitives& primitives) {
    return max_wave_speed(primitives);
  }

  [[nodiscard]] HWY_INLINE State<kSize> scales(const Primitives& /*sum*/) const {
    State<kSize> scales;
    scales.fill(splat(span));
    return scales;
  }

  struct Face {
    State<kSize> speed;
    Doubles velocity;
    Doubles scale;

    Face() = default;

    HWY_INLINE Face(const Decoupled& law, const std::array<Primitives, 4>& cells)
        : velocity(splat(0.5) * (cells[1][0] + cells[2][0])), scale(splat(law.span)) {
      speed.fill(max_speed_over<0>(cells, 0));
    }

    [[nodiscard]] HWY_INLINE State<kSize> velocities() const {
      State<kSize> all;
      all.fill(velocity);
      return all;
    }

    static HWY_INLINE State<kSize> steepening() { return {}; }
    static HWY_INLINE State<kSize> to_characteristic(const State<kSize>& jump) { return jump; }
    static HWY_INLINE State<kSize> from_characteristic(const State<kSize>& fields) {
      return fields;
    }
  };
};

/// A scalar law obeys a maximum principle. The limiter that keeps a gas positive enforces it, with
/// the two bounds as its constraints.
template <size_t kPrimitiveCount = 1>
struct Bounded : Decoupled<1, kPrimitiveCount> {
  using Base = Decoupled<1, kPrimitiveCount>;
  static constexpr size_t kConstraints = 2;

  std::array<double, 2> data{};  // the lowest and highest value at the start of the step
  // The values for which the flux is defined.
  std::array<double, 2> domain{-std::numeric_limits<double>::infinity(),
                               std::numeric_limits<double>::infinity()};

  double min_curvature = 0;  // of a parabola as wide as the grid; a flatter peak is only a ripple

  void prepare(const Sweep& sweep) {
    Base::prepare(sweep);
    data = {sweep.lowest, sweep.highest};
    min_curvature = this->span / std::pow(sweep.longest_side, 2);
  }

  struct Face : Base::Face {
    Doubles lowest;
    Doubles highest;
    Doubles approach;  // of the two cells' waves

    Face() = default;

    HWY_INLINE Face(const Bounded& law, const std::array<typename Base::Primitives, 4>& cells)
        : Base::Face(law, cells), approach(cells[1][0] - cells[2][0]) {}

    [[nodiscard]] HWY_INLINE State<1> steepening_for(Doubles closing_speed) const {
      return steepening_at<1>(closing_speed / (this->speed[0] + splat(1e-300)), splat(0));
    }

    [[nodiscard]] HWY_INLINE State<1> steepening() const { return steepening_for(approach); }

    // A smooth extremum may lie between the samples, so where the curvature is nearly constant,
    // only the flux's domain applies. The bounds include the nearest cells, which a source may have
    // taken past `data`.
    HWY_INLINE void set_bounds(const Bounded& law, const std::array<Doubles, 6>& values) {
      const auto curvatures = differences(differences(values));
      const auto min_of = [](const Doubles* four) HWY_ATTR {
        return hn::Min(hn::Min(four[0], four[1]), hn::Min(four[2], four[3]));
      };
      const auto max_of = [](const Doubles* four) HWY_ATTR {
        return hn::Max(hn::Max(four[0], four[1]), hn::Max(four[2], four[3]));
      };
      const Doubles low = min_of(curvatures.data());
      const Doubles high = max_of(curvatures.data());
      const Mask is_trough = splat(kMaxCurvatureRatio) * low > high + splat(law.min_curvature);
      const Mask is_peak = splat(kMaxCurvatureRatio) * high < low - splat(law.min_curvature);
      lowest = hn::IfThenElse(is_trough, splat(law.domain[0]),
                              hn::Min(splat(law.data[0]), min_of(&values[1])));
      highest = hn::IfThenElse(is_peak, splat(law.domain[1]),
                               hn::Max(splat(law.data[1]), max_of(&values[1])));
    }

    [[nodiscard]] HWY_INLINE Doubles constraint(size_t which, const State<1>& q) const {
      return which == 0 ? q[0] - lowest : highest - q[0];
    }
  };

  static constexpr double kMaxCurvatureRatio = 3;
};

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
