// The scheme's flux through a row of faces. Included once for each SIMD target.
#if defined(ADOR_FLOW_FACE_FLUXES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_FACE_FLUXES_INL
#undef ADOR_FLOW_FACE_FLUXES_INL
#else
#define ADOR_FLOW_FACE_FLUXES_INL
#endif

#include "ador/flow/positivity-inl.hpp"
#include "ador/flow/weno-inl.hpp"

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

/// What is known of each cell of a block.
template <class Law>
struct Noted {
  static_assert(2 * Law::kSize + Law::kNotes <= SweepScratch::kPlanes);

  Stack<Law::kSize> q;
  Stack<Law::kSize> fluxes{q.origin + Law::kSize * SweepScratch::kPlaneSize};
  Stack<Law::kNotes> notes{q.origin + 2 * Law::kSize * SweepScratch::kPlaneSize};

  HWY_INLINE explicit Noted(double* scratch) : q{scratch} {}
};

template <class Law>
inline constexpr bool kBraces = requires(typename Law::Face face) {
  face.brace({});
};

/// A face is addressed by the cell after it. A batch of them goes through several short loops,
/// whose rounds the processor can overlap; in one long loop it waits for each division in turn.
template <class Law>
class FaceFluxes {
 public:
  static constexpr size_t kSize = Law::kSize;
  using Face = typename Law::Face;

  FaceFluxes(const Sweep& sweep, double* scratch, ptrdiff_t pitch)
      : sweep_(sweep),
        law_(sweep),
        scratch_(scratch),
        next_(sweep.axis == Axis::X ? 1 : pitch),
        aside_(sweep.axis == Axis::X ? pitch : 1) {}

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
        find_calm_fluxes(batch);
        find_rough_fluxes(batch);
      }
      finish(batch, Row{out.origin + done});
    }
  }

 private:
  static constexpr int kBatch = SweepScratch::kWidth / kLanes + 1;

  struct Batch {
    double* first;
    int faces;

    [[nodiscard]] int vectors() const { return (faces + kLanes - 1) / kLanes; }
    [[nodiscard]] Noted<Law> cells(int vector) const { return Noted<Law>(first + vector * kLanes); }
  };

  struct Work {
    Face face;
    State<kSize> correction;  // to the mean of the two cells' fluxes
    State<kSize> central;
    Flags calm;
  };

  HWY_NOINLINE void set_up_faces(const Batch batch) {
    const Law law = law_;
    const ptrdiff_t next = next_;
    const ptrdiff_t aside = aside_;
    const bool braces = sweep_.edge != nullptr;
    for (int i = 0; i < batch.vectors(); ++i) {
      const auto notes = batch.cells(i).notes;
      Face face(law, {notes[-2 * next], notes[-next], notes[0], notes[next]});
      if constexpr (kBraces<Law>) {
        if (braces) {
          face.brace({notes[-next - aside], notes[-next + aside], notes[-aside], notes[aside]});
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
    // The usual length is worth a loop of its own, which the compiler unrolls.
    weights.size() == Sweep::kLeastHalo ? find_all(weights.first<Sweep::kLeastHalo>())
                                        : find_all(weights);
  }

  // Where the components themselves are smooth, the edge function is 1 for all characteristic
  // fields, and they need not be found. Lists the vectors that have other faces.
  HWY_NOINLINE void find_calm_fluxes(const Batch batch) {
    const Law law = law_;
    const ptrdiff_t next = next_;
    const Doubles limit =
        all(sweep_.eighth_order.empty() ? sweep_.calm_strength * sweep_.calm_strength : -1);
    int rough_count = 0;
    for (int i = 0; i < batch.vectors(); ++i) {
      const Noted<Law> cells = batch.cells(i);
      Work& work = work_[i];
      const State<kSize> sizes = law.sizes(cells.notes[-next] + cells.notes[0]);
      const Flags wanted = hn::FirstN(kTag, batch.faces - i * kLanes);
      Flags calm = wanted;
      State<kSize> seventh_difference{};
#pragma GCC unroll 4
      for (size_t c = 0; c < kSize; ++c) {
        if (c == 1 && hn::AllFalse(kTag, calm)) {
          break;
        }
        std::array<Doubles, 8> values;
#pragma GCC unroll 8
        for (ptrdiff_t j = 0; j < 8; ++j) {
          values[j] = cells.q.at(c, (j - 4) * next);
        }
        const Smoothness smoothness(values);
        calm = hn::And(calm, smoothness.is_within(limit, sizes[c]));
        seventh_difference[c] = smoothness.seventh_difference;
      }
      work.calm = calm;
      rough_[rough_count] = i;
      rough_count += hn::AllFalse(kTag, hn::Xor(calm, wanted)) ? 0 : 1;
      if (!hn::AllFalse(kTag, calm)) {
        State<kSize> damping = work.face.to_fields(seventh_difference);
#pragma GCC unroll 4
        for (size_t k = 0; k < kSize; ++k) {
          damping[k] = super_diffusion(work.face.speed[k], damping[k]);
        }
        work.correction = work.central + work.face.from_fields(damping);
      }
    }
    rough_count_ = rough_count;
  }

  HWY_NOINLINE void find_rough_fluxes(const Batch batch) {
    const EdgeControlledFlux edge_controlled(*sweep_.edge);
    for (const int i : std::span(rough_.data(), rough_count_)) {
      const Noted<Law> cells = batch.cells(i);
      Work& work = work_[i];
      const Face& face = work.face;
      State<kSize> central = face.to_fields(work.central);
      if (HWY_UNLIKELY(!sweep_.eighth_order.empty())) {
        bound_wide_central(face, cells, central);
      }
      const State<kSize> corrections =
          edge_controlled(jumps_around<1>(face, cells, next_), central, face.sharpness);
      // A lane's flux must not depend on the lanes beside it.
      work.correction = select(work.calm, work.correction, face.from_fields(corrections));
    }
  }

  // For a wide stencil. Inlined, it would slow the usual one.
  HWY_NOINLINE void bound_wide_central(const Face& face, const Noted<Law> cells,
                                       State<kSize>& wide) const {
    const std::array<FieldJumps, kSize> fields = jumps_around<0>(face, cells, next_);
    const State<kSize> narrow =
        face.to_fields(central_correction(sweep_.eighth_order, cells.fluxes, next_));
    for (size_t k = 0; k < kSize; ++k) {
      wide[k] = without_far_ringing(fields[k], wide[k], narrow[k]);
    }
  }

  HWY_NOINLINE void find_weno_fluxes(const Batch batch) {
    for (int i = 0; i < batch.vectors(); ++i) {
      const std::array<FieldJumps, kSize> fields =
          jumps_around<2>(work_[i].face, batch.cells(i), next_);
      State<kSize> corrections;
#pragma GCC unroll 4
      for (size_t k = 0; k < kSize; ++k) {
        corrections[k] = weno_flux(fields[k]);
      }
      work_[i].correction = work_[i].face.from_fields(corrections);
    }
  }

  template <class Row>
  HWY_NOINLINE void finish(const Batch batch, const Row out) const {
    [[maybe_unused]] const Law law = law_;
    const ptrdiff_t before = -next_;
    const double step_ratio = sweep_.step_ratio;
    for (int i = 0; i < batch.vectors(); ++i) {
      const Noted<Law> cells = batch.cells(i);
      State<kSize> flux = all(0.5) * (cells.fluxes[before] + cells.fluxes[0]) + work_[i].correction;
      if constexpr (requires { law.attainable(flux, cells.notes[0], cells.notes[0]); }) {
        flux = law.attainable(flux, cells.notes[before], cells.notes[0]);
      }
      if constexpr (requires(Doubles u) { law.travel(u, u); }) {
        flux = upwind_if_level(law, cells, flux);
      }
      if constexpr (Law::kMargins > 0) {
        const CellPair<kSize> pair{cells.q[before], cells.q[0], cells.fluxes[before],
                                   cells.fluxes[0]};
        if constexpr (requires { Law::is_vacuum(cells.notes[0]); }) {
          // A vacuum has no characteristic fields.
          const Flags has_vacuum =
              hn::Or(Law::is_vacuum(cells.notes[before]), Law::is_vacuum(cells.notes[0]));
          if (HWY_UNLIKELY(!hn::AllFalse(kTag, has_vacuum))) {
            flux = select(has_vacuum, pair.lax_friedrichs(fastest_beside(cells)), flux);
          }
        }
        Flags ample = hn::Not(hn::FirstN(kTag, batch.faces - i * kLanes));
        if constexpr (requires { law.is_ample(flux, cells.notes[0]); }) {
          const auto [left, right] = pair.after(flux, step_ratio);
          ample = hn::Or(ample, hn::And(law.is_ample(left, cells.notes[before]),
                                        law.is_ample(right, cells.notes[0])));
        }
        if (!hn::AllTrue(kTag, ample)) {
          flux = select(ample, flux, kept_within_margins(law, work_[i].face, cells, pair, flux));
        }
      }
      out.store(i * kLanes, flux);
    }
  }

  HWY_INLINE Doubles fastest_beside(const Noted<Law> cells) const {
    return hn::Max(Law::fastest(cells.notes[-next_]), Law::fastest(cells.notes[0]));
  }

  // If the flow is level on one side, and all waves travel away from it, the flux is exactly that
  // side's. So what a boundary feeds in is what it was given.
  HWY_INLINE State<kSize> upwind_if_level(const Law& law, const Noted<Law> cells,
                                          State<kSize> flux) const {
    const Doubles left = cells.q.at(0, -next_);
    const Doubles right = cells.q.at(0, 0);
    const Flags is_jump = left != right;
    const Flags from_left = hn::And(
        is_jump, hn::And(left == cells.q.at(0, -2 * next_), left == cells.q.at(0, -3 * next_)));
    const Flags from_right =
        hn::And(is_jump, hn::And(right == cells.q.at(0, next_), right == cells.q.at(0, 2 * next_)));
    if (hn::AllFalse(kTag, hn::Or(from_left, from_right))) {
      return flux;
    }
    const Doubles travel = law.travel(hn::Min(left, right), hn::Max(left, right));
    flux = select(hn::And(from_left, travel > all(0)), cells.fluxes[-next_], flux);
    return select(hn::And(from_right, travel < all(0)), cells.fluxes[0], flux);
  }

  HWY_INLINE State<kSize> kept_within_margins(const Law& law, const Face& face,
                                              const Noted<Law> cells, const CellPair<kSize>& pair,
                                              const State<kSize>& flux) const {
    if constexpr (requires(Face other) { other.bound(law, {}); }) {
      std::array<Doubles, 6> values;
      for (ptrdiff_t j = 0; j < 6; ++j) {
        values[j] = cells.q.at(0, (j - 3) * next_);
      }
      Face bounded = face;
      const Doubles speed = bounded.bound(law, values);
      return kept_positive<Law::kMargins>(bounded, pair, speed, sweep_.step_ratio, flux);
    } else {
      return kept_positive<Law::kMargins>(face, pair, fastest_beside(cells), sweep_.step_ratio,
                                          flux);
    }
  }

  // The jumps in the flux are found `kFluxReach` faces each way.
  template <ptrdiff_t kFluxReach>
  static HWY_INLINE std::array<FieldJumps, kSize> jumps_around(const Face& face,
                                                               const Noted<Law> cells,
                                                               ptrdiff_t next) {
    std::array<FieldJumps, kSize> fields;
#pragma GCC unroll 8
    for (ptrdiff_t j = 0; j < 7; ++j) {
      const State<kSize> values = face.to_fields(cells.q[(j - 3) * next] - cells.q[(j - 4) * next]);
#pragma GCC unroll 4
      for (size_t k = 0; k < kSize; ++k) {
        fields[k].value[j] = values[k];
      }
    }
#pragma GCC unroll 8
    for (ptrdiff_t j = 3 - kFluxReach; j <= 3 + kFluxReach; ++j) {
      const State<kSize> fluxes =
          face.to_fields(cells.fluxes[(j - 3) * next] - cells.fluxes[(j - 4) * next]);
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
      sum = mul_add(all(weights[m]), fluxes[-(m + 1) * next] + fluxes[m * next] - inner, sum);
    }
    return sum;
  }

  const Sweep& sweep_;
  Law law_;
  double* scratch_;
  ptrdiff_t next_;
  ptrdiff_t aside_;
  std::array<Work, kBatch> work_;
  std::array<int, kBatch> rough_{};
  int rough_count_ = 0;
};

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
