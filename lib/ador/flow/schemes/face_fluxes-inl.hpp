// The numerical flux through a row of faces, in finite-difference form:
//
//     F = (f_left + f_right) / 2 + R correction(L jumps)
//
// `L` and `R` are the eigenvectors at the face. The correction is `EdgeControlledFlux` for the
// automatic scheme, or `weno_flux`. The result is then limited for positivity. Included once for
// each SIMD target.
#if defined(ADOR_FLOW_FACE_FLUXES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_FACE_FLUXES_INL
#undef ADOR_FLOW_FACE_FLUXES_INL
#else
#define ADOR_FLOW_FACE_FLUXES_INL
#endif

#include "ador/flow/schemes/positivity-inl.hpp"
#include "ador/flow/schemes/weno-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// Planes a fixed distance apart, so that one register addresses them all.
template <size_t kCount, size_t kDistance = SweepScratch::kPlaneSize>
struct Stack {
  double* origin;

  [[nodiscard]] HWY_INLINE Doubles at(size_t c, ptrdiff_t place) const {
    return hn::LoadU(kTag, origin + place + c * kDistance);
  }

  HWY_INLINE State<kCount> operator[](ptrdiff_t place) const {
    State<kCount> state;
#pragma GCC unroll 8
    for (size_t c = 0; c < kCount; ++c) {
      state[c] = at(c, place);
    }
    return state;
  }

  HWY_INLINE void store(ptrdiff_t place, const State<kCount>& state) const {
#pragma GCC unroll 8
    for (size_t c = 0; c < kCount; ++c) {
      hn::StoreU(state[c], kTag, origin + place + c * kDistance);
    }
  }
};

/// The conserved variables, physical fluxes and primitive variables of a block, in scratch planes.
template <class Law>
struct CellData {
  static_assert(2 * Law::kSize + Law::kPrimitives <= SweepScratch::kPlanes);

  Stack<Law::kSize> q;
  Stack<Law::kSize> fluxes{q.origin + Law::kSize * SweepScratch::kPlaneSize};
  Stack<Law::kPrimitives> primitives{q.origin + 2 * Law::kSize * SweepScratch::kPlaneSize};

  HWY_INLINE explicit CellData(double* scratch) : q{scratch} {}
};

template <class Law>
inline constexpr bool kHasCarbuncleFix = requires(typename Law::Face face) {
  face.fix_carbuncle({});
};

/// A face has the index of the cell after it. A batch of faces goes through several short loops,
/// whose iterations the processor can overlap; in one long loop it would wait for each division.
template <class Law>
class FaceFluxes {
 public:
  static constexpr size_t kSize = Law::kSize;
  using Face = typename Law::Face;

  FaceFluxes(const Law& law, const Sweep& sweep, double* scratch, ptrdiff_t pitch)
      : sweep_(sweep),
        law_(law),
        scratch_(scratch),
        next_(sweep.axis == Axis::X ? 1 : pitch),
        transverse_(sweep.axis == Axis::X ? pitch : 1) {}

  /// Stores the fluxes of `count` faces in a row.
  template <class Row>
  HWY_INLINE void compute(ptrdiff_t first, int count, Row out) {
    for (int done = 0; done < count; done += kBatch * kLanes) {
      const Batch batch{scratch_ + first + done, std::min(count - done, kBatch * kLanes)};
      set_up_faces(batch);
      if (sweep_.edge == nullptr) {
        find_weno_fluxes(batch);
      } else {
        find_central_fluxes(batch);
        find_smooth_fluxes(batch);
        find_rough_fluxes(batch);
      }
      limit_and_store(batch, Row{out.origin + done});
    }
  }

 private:
  static constexpr int kBatch = SweepScratch::kWidth / kLanes + 1;

  struct Batch {
    double* first;
    int faces;

    [[nodiscard]] int vectors() const { return (faces + kLanes - 1) / kLanes; }
    [[nodiscard]] CellData<Law> cells(int vector) const {
      return CellData<Law>(first + vector * kLanes);
    }
  };

  struct Work {
    Face face;
    State<kSize> correction;  // to the mean of the two cells' fluxes
    State<kSize> central;
    Mask is_smooth;
  };

  HWY_NOINLINE void set_up_faces(const Batch batch) {
    const Law law = law_;
    const ptrdiff_t next = next_;
    const ptrdiff_t transverse = transverse_;
    const bool fixes_carbuncle = sweep_.edge != nullptr;
    for (int i = 0; i < batch.vectors(); ++i) {
      const auto primitives = batch.cells(i).primitives;
      Face face(law, {primitives[-2 * next], primitives[-next], primitives[0], primitives[next]});
      if constexpr (kHasCarbuncleFix<Law>) {
        if (fixes_carbuncle) {
          face.fix_carbuncle({primitives[-next - transverse], primitives[-next + transverse],
                              primitives[-transverse], primitives[transverse]});
        }
      }
      work_[i].face = face;
    }
  }

  HWY_NOINLINE void find_central_fluxes(const Batch batch) {
    const std::span<const double> weights = sweep_.central;
    const ptrdiff_t next = next_;
    const auto find_all = [&](auto span) HWY_ATTR {
      for (int i = 0; i < batch.vectors(); ++i) {
        work_[i].central = central_correction(span, batch.cells(i).fluxes, next);
      }
    };
    // The default stencil gets a loop of its own, which the compiler unrolls.
    weights.size() == Sweep::kMinHalo ? find_all(weights.first<Sweep::kMinHalo>())
                                      : find_all(weights);
  }

  // Where the conserved variables are smooth, `g` is 1 for every characteristic variable, so the
  // flux is linear and far cheaper. The vectors that have other faces are listed in `rough_`.
  HWY_NOINLINE void find_smooth_fluxes(const Batch batch) {
    const Law law = law_;
    const ptrdiff_t next = next_;
    const Doubles limit =
        splat(sweep_.eighth_order.empty() ? sweep_.smooth_strength * sweep_.smooth_strength : -1);
    int rough_count = 0;
    for (int i = 0; i < batch.vectors(); ++i) {
      const CellData<Law> cells = batch.cells(i);
      Work& work = work_[i];
      const State<kSize> scales = law.scales(cells.primitives[-next] + cells.primitives[0]);
      const Mask wanted = hn::FirstN(kTag, batch.faces - i * kLanes);
      Mask is_smooth = wanted;
      State<kSize> seventh_difference{};
#pragma GCC unroll 4
      for (size_t c = 0; c < kSize; ++c) {
        if (c == 1 && hn::AllFalse(kTag, is_smooth)) {
          break;
        }
        std::array<Doubles, 8> values;
#pragma GCC unroll 8
        for (ptrdiff_t j = 0; j < 8; ++j) {
          values[j] = cells.q.at(c, (j - 4) * next);
        }
        const Smoothness smoothness(values);
        is_smooth = hn::And(is_smooth, smoothness.is_within(limit, scales[c]));
        seventh_difference[c] = smoothness.seventh_difference;
      }
      work.is_smooth = is_smooth;
      rough_[rough_count] = i;
      rough_count += hn::AllFalse(kTag, hn::Xor(is_smooth, wanted)) ? 0 : 1;
      if (!hn::AllFalse(kTag, is_smooth)) {
        State<kSize> damping = work.face.to_characteristic(seventh_difference);
#pragma GCC unroll 4
        for (size_t k = 0; k < kSize; ++k) {
          damping[k] = super_diffusion(work.face.speed[k], damping[k]);
        }
        work.correction = work.central + work.face.from_characteristic(damping);
      }
    }
    rough_count_ = rough_count;
  }

  HWY_NOINLINE void find_rough_fluxes(const Batch batch) {
    const EdgeControlledFlux edge_controlled(*sweep_.edge);
    for (const int i : std::span(rough_.data(), rough_count_)) {
      const CellData<Law> cells = batch.cells(i);
      Work& work = work_[i];
      const Face& face = work.face;
      State<kSize> central = face.to_characteristic(work.central);
      if (HWY_UNLIKELY(!sweep_.eighth_order.empty())) {
        limit_wide_central(face, cells, central);
      }
      const State<kSize> corrections =
          edge_controlled(jumps_around<1>(face, cells, next_), central, face.compression);
      // A lane's flux must not depend on the lanes beside it.
      work.correction =
          select(work.is_smooth, work.correction, face.from_characteristic(corrections));
    }
  }

  // For a stencil wider than eighth order. Inlined, it would slow the default one.
  HWY_NOINLINE void limit_wide_central(const Face& face, const CellData<Law> cells,
                                       State<kSize>& wide) const {
    const std::array<FaceStencil, kSize> fields = jumps_around<0>(face, cells, next_);
    const State<kSize> narrow =
        face.to_characteristic(central_correction(sweep_.eighth_order, cells.fluxes, next_));
    for (size_t k = 0; k < kSize; ++k) {
      wide[k] = limit_wide_flux(fields[k], wide[k], narrow[k]);
    }
  }

  HWY_NOINLINE void find_weno_fluxes(const Batch batch) {
    for (int i = 0; i < batch.vectors(); ++i) {
      const std::array<FaceStencil, kSize> fields =
          jumps_around<2>(work_[i].face, batch.cells(i), next_);
      State<kSize> corrections;
#pragma GCC unroll 4
      for (size_t k = 0; k < kSize; ++k) {
        corrections[k] = weno_flux(fields[k]);
      }
      work_[i].correction = work_[i].face.from_characteristic(corrections);
    }
  }

  template <class Row>
  HWY_NOINLINE void limit_and_store(const Batch batch, const Row out) const {
    [[maybe_unused]] const Law law = law_;
    const ptrdiff_t before = -next_;
    const double step_ratio = sweep_.step_ratio;
    for (int i = 0; i < batch.vectors(); ++i) {
      const CellData<Law> cells = batch.cells(i);
      State<kSize> flux =
          splat(0.5) * (cells.fluxes[before] + cells.fluxes[0]) + work_[i].correction;
      if constexpr (requires {
                      law.correct_flux(flux, cells.primitives[0], cells.primitives[0]);
                    }) {
        flux = law.correct_flux(flux, cells.primitives[before], cells.primitives[0]);
      }
      if constexpr (requires(Doubles u) { law.wave_direction(u, u); }) {
        flux = upwind_if_uniform(law, cells, flux);
      }
      if constexpr (Law::kConstraints > 0) {
        const CellPair<kSize> pair{cells.q[before], cells.q[0], cells.fluxes[before],
                                   cells.fluxes[0]};
        if constexpr (requires { Law::is_vacuum(cells.primitives[0]); }) {
          // A vacuum has no eigenvectors.
          const Mask has_vacuum =
              hn::Or(Law::is_vacuum(cells.primitives[before]), Law::is_vacuum(cells.primitives[0]));
          if (HWY_UNLIKELY(!hn::AllFalse(kTag, has_vacuum))) {
            flux = select(has_vacuum, pair.lax_friedrichs(max_speed_of_pair(cells)), flux);
          }
        }
        Mask is_safe = hn::Not(hn::FirstN(kTag, batch.faces - i * kLanes));
        if constexpr (requires { law.is_safely_positive(flux, cells.primitives[0]); }) {
          const auto [left, right] = pair.after(flux, step_ratio);
          is_safe = hn::Or(is_safe, hn::And(law.is_safely_positive(left, cells.primitives[before]),
                                            law.is_safely_positive(right, cells.primitives[0])));
        }
        if (!hn::AllTrue(kTag, is_safe)) {
          flux = select(is_safe, flux, limit_to_constraints(law, work_[i].face, cells, pair, flux));
        }
      }
      out.store(i * kLanes, flux);
    }
  }

  HWY_INLINE Doubles max_speed_of_pair(const CellData<Law> cells) const {
    return hn::Max(Law::max_wave_speed(cells.primitives[-next_]),
                   Law::max_wave_speed(cells.primitives[0]));
  }

  // If the flow is uniform on one side, and all waves travel away from that side, the flux is
  // exactly that side's. So an inflow boundary lets in exactly the flux of its given value.
  HWY_INLINE State<kSize> upwind_if_uniform(const Law& law, const CellData<Law> cells,
                                            State<kSize> flux) const {
    const Doubles left = cells.q.at(0, -next_);
    const Doubles right = cells.q.at(0, 0);
    const Mask is_jump = left != right;
    const Mask from_left = hn::And(
        is_jump, hn::And(left == cells.q.at(0, -2 * next_), left == cells.q.at(0, -3 * next_)));
    const Mask from_right =
        hn::And(is_jump, hn::And(right == cells.q.at(0, next_), right == cells.q.at(0, 2 * next_)));
    if (hn::AllFalse(kTag, hn::Or(from_left, from_right))) {
      return flux;
    }
    const Doubles wave_direction = law.wave_direction(hn::Min(left, right), hn::Max(left, right));
    flux = select(hn::And(from_left, wave_direction > splat(0)), cells.fluxes[-next_], flux);
    return select(hn::And(from_right, wave_direction < splat(0)), cells.fluxes[0], flux);
  }

  HWY_INLINE State<kSize> limit_to_constraints(const Law& law, const Face& face,
                                               const CellData<Law> cells,
                                               const CellPair<kSize>& pair,
                                               const State<kSize>& flux) const {
    if constexpr (requires(Face other) { other.set_bounds(law, {}); }) {
      std::array<Doubles, 6> values;
      for (ptrdiff_t j = 0; j < 6; ++j) {
        values[j] = cells.q.at(0, (j - 3) * next_);
      }
      Face bounded = face;
      const Doubles speed = bounded.set_bounds(law, values);
      return limit_for_positivity<Law::kConstraints>(bounded, pair, speed, sweep_.step_ratio, flux);
    } else {
      return limit_for_positivity<Law::kConstraints>(face, pair, max_speed_of_pair(cells),
                                                     sweep_.step_ratio, flux);
    }
  }

  // The characteristic jumps around a face. Those of the flux are needed only `kFluxReach` faces
  // each way.
  template <ptrdiff_t kFluxReach>
  static HWY_INLINE std::array<FaceStencil, kSize> jumps_around(const Face& face,
                                                                const CellData<Law> cells,
                                                                ptrdiff_t next) {
    std::array<FaceStencil, kSize> fields;
#pragma GCC unroll 8
    for (ptrdiff_t j = 0; j < 7; ++j) {
      const State<kSize> values =
          face.to_characteristic(cells.q[(j - 3) * next] - cells.q[(j - 4) * next]);
#pragma GCC unroll 4
      for (size_t k = 0; k < kSize; ++k) {
        fields[k].value[j] = values[k];
      }
    }
#pragma GCC unroll 8
    for (ptrdiff_t j = 3 - kFluxReach; j <= 3 + kFluxReach; ++j) {
      const State<kSize> fluxes =
          face.to_characteristic(cells.fluxes[(j - 3) * next] - cells.fluxes[(j - 4) * next]);
#pragma GCC unroll 4
      for (size_t k = 0; k < kSize; ++k) {
        fields[k].flux[j] = fluxes[k];
      }
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < kSize; ++k) {
      fields[k].speed = face.speed[k];
      fields[k].scale = face.scale;
    }
    return fields;
  }

  // The high-order central flux, less the mean of the two cells'. Exactly 0 in a uniform flow.
  template <class Weights>
  static HWY_INLINE State<kSize> central_correction(const Weights& weights,
                                                    const Stack<kSize> fluxes, ptrdiff_t next) {
    const State<kSize> inner = fluxes[-next] + fluxes[0];
    State<kSize> sum{};
    for (ptrdiff_t m = std::ssize(weights) - 1; m > 0; --m) {
      sum = mul_add(splat(weights[m]), fluxes[-(m + 1) * next] + fluxes[m * next] - inner, sum);
    }
    return sum;
  }

  const Sweep& sweep_;
  Law law_;
  double* scratch_;
  ptrdiff_t next_;
  ptrdiff_t transverse_;
  std::array<Work, kBatch> work_;
  std::array<int, kBatch> rough_{};
  int rough_count_ = 0;
};

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
