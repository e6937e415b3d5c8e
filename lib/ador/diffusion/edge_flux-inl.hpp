// The flux of the automatic shock-capturing scheme, for one characteristic variable:
//
//     F = g F_upwind7 + (1 - g) F_limited2,    g = edge(s),    s^2 = E / B
//
// `F_upwind7` is seventh-order upwind and `F_limited2` a second-order TVD flux, both with local
// Lax-Friedrichs splitting. `E` is the energy of the fifth differences, and `B` the least energy of
// the first three differences nearby. Dividing by the smoothest neighbour tells a jump from a short
// wave. Diffusion that an edge function switches on is the idea of Wei's ADOR; docs/methods.md has
// the details. `reduce_oscillations` runs the sensor and the limited flux on images. Included once
// for each SIMD target.
#if defined(ADOR_DIFFUSION_EDGE_FLUX_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_DIFFUSION_EDGE_FLUX_INL
#undef ADOR_DIFFUSION_EDGE_FLUX_INL
#else
#define ADOR_DIFFUSION_EDGE_FLUX_INL
#endif

#include <array>
#include <limits>
#include <span>

#include "ador/diffusion/edge-inl.hpp"

// Sums here pair each term with its mirror image first, so a symmetric flow stays so to the last
// bit.

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

inline constexpr hn::ScalableTag<double> kTag;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(kTag));
using Doubles = hn::Vec<hn::ScalableTag<double>>;
using Mask = hn::Mask<hn::ScalableTag<double>>;

HWY_INLINE Doubles splat(double value) { return hn::Set(kTag, value); }

/// The seven jumps of one characteristic variable, and of its flux, around a face. Index 3 is
/// across the face itself.
struct FaceStencil {
  std::array<Doubles, 7> value;
  std::array<Doubles, 7> flux;  ///< the edge-controlled flux reads 2, 3 and 4
  Doubles speed;                ///< the largest wave speed nearby
  Doubles scale;                ///< its magnitude; jumps under a millionth of that are not edges
};

template <size_t kCount>
HWY_INLINE std::array<Doubles, kCount - 1> differences(const std::array<Doubles, kCount>& values) {
  std::array<Doubles, kCount - 1> result;
#pragma GCC unroll 8
  for (size_t j = 0; j + 1 < kCount; ++j) {
    result[j] = values[j + 1] - values[j];
  }
  return result;
}

/// A slope limiter in Sweby's TVD region: the smaller of two slopes of one sign, raised towards the
/// larger by `compression`, but at most doubled. It is 0 at an extremum. Compression 0 is minmod,
/// 1/2 monotonized central, and 1 superbee.
HWY_INLINE Doubles limited_slope(Doubles a, Doubles b, Doubles compression) {
  const Doubles low = hn::Min(hn::Abs(a), hn::Abs(b));
  const Doubles high = hn::Max(hn::Abs(a), hn::Abs(b));
  const Doubles slope = hn::Min(low + low, hn::MulAdd(compression, high - low, low));
  return hn::IfThenElseZero(a * b > splat(0), hn::CopySignToAbs(slope, a));
}

HWY_INLINE Doubles sum_of_squares(const std::array<Doubles, 3>& values) {
  return hn::MulAdd(values[1], values[1], values[0] * values[0] + values[2] * values[2]);
}

/// The square of a jump that is too small to be an edge, in a field of this size.
HWY_INLINE Doubles negligible_in(Doubles size) {
  return hn::MulAdd(splat(1e-12) * size, size, splat(1e-280));
}

/// The eighth-derivative dissipation that turns the eighth-order central flux into seventh-order
/// upwind. It is the paper's "super diffusion" term.
HWY_INLINE Doubles super_diffusion(Doubles speed, Doubles seventh_difference) {
  return speed * splat(1.0 / 280) * seventh_difference;
}

/// A cheap estimate of the edge strength, from the eight values around a face.
struct Smoothness {
  Doubles roughness;
  Doubles slopes;  ///< the sum of two squared jumps, on the smoother side
  Doubles seventh_difference;

  HWY_INLINE explicit Smoothness(const std::array<Doubles, 8>& values) {
    const auto jump = [&](size_t j) HWY_ATTR { return values[j + 1] - values[j]; };
    std::array<Doubles, 3> fifth;
#pragma GCC unroll 4
    for (size_t j = 0; j < 3; ++j) {
      fifth[j] = hn::MulAdd(
          splat(10), jump(j + 2),
          hn::NegMulAdd(splat(5), values[j + 4] - values[j + 1], values[j + 5] - values[j]));
    }
    roughness = sum_of_squares(fifth);
    slopes = hn::Min(hn::MulAdd(jump(1), jump(1), jump(2) * jump(2)),
                     hn::MulAdd(jump(5), jump(5), jump(4) * jump(4)));
    seventh_difference = hn::NegMulAdd(splat(2), fifth[1], fifth[0] + fifth[2]);
  }

  /// `limit` is the square of an edge strength.
  [[nodiscard]] HWY_INLINE Mask is_within(Doubles limit, Doubles size) const {
    return roughness <= limit * hn::MulAdd(splat(0.5), slopes, negligible_in(size));
  }
};

/// A wide stencil reaches shocks that the edge function's does not, and would ring. So its flux may
/// differ from the eighth-order one only by as much as a resolved wave with these fifth differences
/// could explain.
HWY_INLINE Doubles limit_wide_flux(const FaceStencil& field, Doubles wide, Doubles eighth_order) {
  const auto fourth = differences(differences(differences(differences(field.value))));
  const Doubles bound = field.speed * hn::Sqrt(sum_of_squares(fourth)) * splat(1.0 / 32);
  return hn::Min(hn::Max(wide, eighth_order - bound), eighth_order + bound);
}

/// The edge strength at a face, from the members of a `FaceStencil`: `s^2 = roughness / slopes`.
struct EdgeSensor {
  Doubles roughness;  ///< `E`
  Doubles slopes;     ///< `B`, which is never 0
  Doubles seventh_difference;

  HWY_INLINE EdgeSensor(const std::array<Doubles, 7>& a, Doubles scale) {
    const auto second = differences(differences(a));
    const auto fourth = differences(differences(second));
    const auto slope_at = [&](size_t j) HWY_ATTR {
      const Doubles curvature = splat(0.5) * (a[j + 1] - a[j - 1]);
      return hn::MulAdd(a[j], a[j],
                        hn::MulAdd(curvature, curvature, second[j - 1] * second[j - 1]));
    };
    roughness = sum_of_squares(fourth);
    slopes = hn::Min(hn::Min(hn::Min(slope_at(1), slope_at(2)), hn::Min(slope_at(4), slope_at(5))),
                     slope_at(3)) +
             negligible_in(scale);
    seventh_difference = differences(differences(fourth))[0];
  }
};

/// `F_limited2`, less the mean of the two cells' fluxes.
HWY_INLINE Doubles limited_diffusion(const FaceStencil& field, Doubles compression) {
  const auto& [a, b, speed, scale] = field;
  const Doubles rightward =
      limited_slope(hn::MulAdd(speed, a[2], b[2]), hn::MulAdd(speed, a[3], b[3]), compression);
  const Doubles leftward = limited_slope(hn::NegMulAdd(speed, a[3], b[3]),
                                         hn::NegMulAdd(speed, a[4], b[4]), compression);
  return hn::MulSub(splat(0.25), rightward - leftward, splat(0.5) * speed * a[3]);
}

/// Replaces each `(s / kappa)^2` by `g`.
HWY_NOINLINE inline void apply_any_edge(const EdgeFunction& edge, std::span<Doubles> values) {
  for (Doubles& value : values) {
    value = edge_of(kTag, edge, value);
  }
}

/// Returns `F` less the mean of the two cells' fluxes. `central` is the high-order central flux,
/// less that same mean.
class EdgeControlledFlux {
 public:
  explicit EdgeControlledFlux(const EdgeFunction& edge)
      : edge_(edge),
        is_butterworth_(EdgeAccess::table(edge) == nullptr &&
                        EdgeAccess::shape(edge) == Edge::Butterworth),
        kappa_squared_(edge.kappa() * edge.kappa()) {}

  /// It takes all characteristic variables at once, so that their divisions overlap.
  template <size_t kCount>
  HWY_INLINE std::array<Doubles, kCount> operator()(
      const std::array<FaceStencil, kCount>& fields, std::array<Doubles, kCount> central,
      const std::array<Doubles, kCount>& compression) const {
    std::array<Doubles, kCount> g;
#pragma GCC unroll 4
    for (size_t k = 0; k < kCount; ++k) {
      const EdgeSensor sensor(fields[k].value, fields[k].scale);
      central[k] = central[k] + super_diffusion(fields[k].speed, sensor.seventh_difference);
      g[k] = sensor.roughness / (splat(kappa_squared_) * sensor.slopes);
    }
    if (HWY_LIKELY(is_butterworth_)) {
#pragma GCC unroll 4
      for (Doubles& r2 : g) {
        r2 = edge_of(kTag, Edge::Butterworth, r2);
      }
    } else {
      apply_any_edge(edge_, g);
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < kCount; ++k) {
      const Doubles sharp = limited_diffusion(fields[k], compression[k]);
      central[k] = hn::MulAdd(g[k], central[k] - sharp, sharp);
    }
    return central;
  }

 private:
  const EdgeFunction& edge_;
  bool is_butterworth_;
  double kappa_squared_;
};

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
