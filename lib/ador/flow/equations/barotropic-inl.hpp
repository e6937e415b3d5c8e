// The waves of a fluid whose pressure depends on its density alone: `u - c`, `u + c` and shear.
// Shallow water is one, with depth for density. Included once for each SIMD target.
#if defined(ADOR_FLOW_BAROTROPIC_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_BAROTROPIC_INL
#undef ADOR_FLOW_BAROTROPIC_INL
#else
#define ADOR_FLOW_BAROTROPIC_INL
#endif

#include "ador/flow/schemes/sweep-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// A base for a law's `Face`, whose constructor calls `set_waves` and sets the rest. The first
/// primitive is proportional to the root of the density, and primitive `kSound` is `c`.
template <size_t kDimensions, class Primitives, size_t kSound>
struct BarotropicFace {
  static constexpr size_t kSize = 1 + kDimensions;
  static constexpr size_t kU = 1;

  State<kSize> speed;
  Doubles approach;  // the speed of the left cell towards the right one
  Doubles carbuncle;
  Doubles scale;
  Primitives mean;
  Primitives lowest;  // velocity that a step may give to either cell
  Primitives highest;
  Doubles over_sound;

  HWY_INLINE void set_waves(const std::array<Primitives, 4>& cells) {
    speed.fill(max_speed_over<0>(cells, kU));
    speed[0] = max_speed_over<-1>(cells, kU, kSound);
    speed[1] = max_speed_over<+1>(cells, kU, kSound);
    approach = cells[1][kU] - cells[2][kU];
    carbuncle = splat(0);
  }

  [[nodiscard]] HWY_INLINE State<kSize> steepening() const {
    return steepening_at<kSize>(approach * over_sound, carbuncle);
  }

  [[nodiscard]] HWY_INLINE State<kSize> velocities() const {
    return wave_velocities<kSize>(mean[kU], mean[kSound]);
  }

  HWY_INLINE void fix_carbuncle(Doubles sensor) {
    carbuncle = sensor;
    equalise_dissipation(carbuncle, speed);
  }

  // The left eigenvectors, scaled so that every characteristic variable has the units of density.
  [[nodiscard]] HWY_INLINE State<kSize> to_characteristic(const State<kSize>& jump) const {
    const Doubles velocity_jump = hn::NegMulAdd(mean[kU], jump[0], jump[1]) * over_sound;
    State<kSize> fields{splat(0.5) * (jump[0] - velocity_jump),
                        splat(0.5) * (jump[0] + velocity_jump)};
    for (size_t c = 2; c < kSize; ++c) {
      fields[c] = hn::NegMulAdd(mean[c], jump[0], jump[c]) * over_sound;
    }
    return fields;
  }

  [[nodiscard]] HWY_INLINE State<kSize> from_characteristic(const State<kSize>& fields) const {
    const Doubles density = fields[0] + fields[1];
    State<kSize> jump{density,
                      hn::MulAdd(mean[kU], density, mean[kSound] * (fields[1] - fields[0]))};
    for (size_t c = 2; c < kSize; ++c) {
      jump[c] = hn::MulAdd(mean[c], density, mean[kSound] * fields[c]);
    }
    return jump;
  }

  // Density, then a lower and an upper bound on each velocity. Without those, a cell can lose
  // nearly all its mass but not its momentum, and its speed then sets the time step.
  [[nodiscard]] HWY_INLINE Doubles constraint(size_t which, const State<kSize>& q) const {
    const size_t axis = (which + 1) / 2;
    if (which == 0) {
      return q[0];
    }
    return which % 2 == 0 ? highest[axis] * q[0] - q[axis] : q[axis] - lowest[axis] * q[0];
  }
};

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
