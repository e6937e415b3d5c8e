#include "ador/flow/sweep.hpp"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/flow/sweep.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/flow/euler-inl.hpp"
#include "ador/flow/positivity-inl.hpp"
#include "ador/flow/scalar_laws-inl.hpp"
#include "ador/flow/shallow_water-inl.hpp"
#include "ador/flow/weno-inl.hpp"

// Lanes always run along a row. The two axes differ only in how far apart their neighbours lie.

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

constexpr hn::ScalableTag<double> kTag;

// A derivative's weights c[k] become a flux's as the sums of c[k] over k >= m.
std::vector<double> flux_weights(const std::vector<double>& derivative) {
  std::vector<double> weights(derivative.size() - 1);
  std::partial_sum(derivative.rbegin(), derivative.rend() - 1, weights.rbegin());
  return weights;
}

// Planes of one layout, addressed by a common offset.
template <size_t kCount>
class Stack {
 public:
  explicit Stack(const Planes& planes) {
    for (size_t c = 0; c < kCount; ++c) {
      origins_[c] = reinterpret_cast<double*>(planes[c].data);
    }
  }

  HWY_INLINE State<kCount> operator[](ptrdiff_t at) const {
    State<kCount> state;
#pragma GCC unroll 8
    for (size_t c = 0; c < kCount; ++c) {
      state[c] = hn::LoadU(kTag, origins_[c] + at);
    }
    return state;
  }

  HWY_INLINE void store(ptrdiff_t at, const State<kCount>& state) const {
#pragma GCC unroll 8
    for (size_t c = 0; c < kCount; ++c) {
      hn::StoreU(state[c], kTag, origins_[c] + at);
    }
  }

 private:
  std::array<double*, kCount> origins_{};
};

template <class Law>
class FluxSweeper {
 public:
  static constexpr size_t kSize = Law::kSize;
  static constexpr bool kBraces = requires(typename Law::Face face) { face.brace({}); };

  FluxSweeper(const Sweep& sweep, const Planes& q, const SweepScratch& scratch)
      : sweep_(sweep),
        law_(sweep),
        q_(q),
        notes_(scratch.notes),
        cell_fluxes_(scratch.cell_fluxes),
        face_fluxes_(scratch.face_fluxes),
        row_(static_cast<ptrdiff_t>(q[0].step1())),
        next_(sweep.axis == Axis::X ? 1 : row_),
        central_(flux_weights(sweep.central)) {}

  void run(cv::Rect cells, const Planes& divergence, Write write) const {
    const cv::Size along = sweep_.axis == Axis::X ? cv::Size(1, 0) : cv::Size(0, 1);
    const cv::Size across = kBraces ? cv::Size(1, 1) - along : cv::Size();
    note_cells(grown(
        cells, across + along * std::max(Sweep::kLeastHalo, static_cast<int>(central_.size()))));
    const cv::Rect faces(cells.tl(), cells.size() + along);
    if (sweep_.edge != nullptr) {
      compute_faces<false>(faces);
    } else {
      compute_faces<true>(faces);
    }
    const Stack<kSize> out(divergence);
    for (int y = cells.y; y < cells.br().y; ++y) {
      for (ptrdiff_t at = y * row_ + cells.x; at < y * row_ + cells.br().x; at += lanes()) {
        const State<kSize> slope =
            all(1 / sweep_.spacing) * (face_fluxes_[at + next_] - face_fluxes_[at]);
        out.store(at, write == Write::Add ? out[at] + slope : slope);
      }
    }
  }

 private:
  static ptrdiff_t lanes() { return static_cast<ptrdiff_t>(hn::Lanes(kTag)); }

  void note_cells(cv::Rect cells) const {
    for (int y = cells.y; y < cells.br().y; ++y) {
      for (ptrdiff_t at = y * row_ + cells.x; at < y * row_ + cells.br().x; at += lanes()) {
        const auto notes = law_.notes(q_[at]);
        cell_fluxes_.store(at, law_.flux(q_[at], notes));
        notes_.store(at, notes);
      }
    }
  }

  // A face is stored with the cell after it.
  template <bool kWeno>
  HWY_FLATTEN void compute_faces(cv::Rect faces) const {
    const EdgeFunction unused;
    const EdgeControlledFlux edge_controlled(kWeno ? unused : *sweep_.edge);
    for (int y = faces.y; y < faces.br().y; ++y) {
      for (ptrdiff_t at = y * row_ + faces.x; at < y * row_ + faces.br().x; at += lanes()) {
        const ptrdiff_t before = at - next_;
        const std::array notes{notes_[before - next_], notes_[before], notes_[at],
                               notes_[at + next_]};
        typename Law::Face face(law_, notes);
        if constexpr (!kWeno && kBraces) {
          const ptrdiff_t aside = 1 + row_ - next_;
          face.brace({notes_[before - aside], notes_[before + aside], notes_[at - aside],
                      notes_[at + aside]});
        }
        const std::array<FieldJumps, kSize> fields = jumps_around<kWeno>(face, at);
        State<kSize> corrections = kWeno ? State<kSize>{} : central_fields(face, fields, at);
#pragma GCC unroll 4
        for (size_t k = 0; k < kSize; ++k) {
          corrections[k] = kWeno ? weno_flux(fields[k])
                                 : edge_controlled(fields[k], corrections[k], face.sharpness[k]);
        }
        State<kSize> flux =
            all(0.5) * (cell_fluxes_[before] + cell_fluxes_[at]) + face.from_fields(corrections);
        if constexpr (Law::kMargins > 0) {
          const CellPair<kSize> cells{q_[before], q_[at], cell_fluxes_[before], cell_fluxes_[at]};
          flux = kept_positive<Law::kMargins>(
              face, cells, hn::Max(Law::fastest(notes[1]), Law::fastest(notes[2])),
              sweep_.step_ratio, flux);
        }
        face_fluxes_.store(at, flux);
      }
    }
  }

  template <bool kWeno>
  [[nodiscard]] HWY_INLINE std::array<FieldJumps, kSize> jumps_around(
      const typename Law::Face& face, ptrdiff_t at) const {
    std::array<FieldJumps, kSize> fields;
#pragma GCC unroll 8
    for (ptrdiff_t j = 0; j < 7; ++j) {
      const ptrdiff_t after = at + (j - 3) * next_;
      const State<kSize> values = face.to_fields(q_[after] - q_[after - next_]);
      const bool needs_flux = std::abs(j - 3) <= (kWeno ? 2 : 1);
      const State<kSize> fluxes =
          needs_flux ? face.to_fields(cell_fluxes_[after] - cell_fluxes_[after - next_]) : values;
#pragma GCC unroll 4
      for (size_t k = 0; k < kSize; ++k) {
        fields[k].value[j] = values[k];
        fields[k].flux[j] = fluxes[k];
        fields[k].speed = face.speed[k];
        fields[k].scale = face.scale;
      }
    }
    return fields;
  }

  [[nodiscard]] HWY_INLINE State<kSize> central_fields(const typename Law::Face& face,
                                                       const std::array<FieldJumps, kSize>& fields,
                                                       ptrdiff_t at) const {
    State<kSize> central = face.to_fields(central_correction(central_, at));
    if (std::ssize(central_) > Sweep::kLeastHalo) {
      static const std::vector<double> eighth_order =
          flux_weights(Stencil::dsc(Sweep::kLeastHalo).weights(1));
      const State<kSize> narrow = face.to_fields(central_correction(eighth_order, at));
      for (size_t k = 0; k < kSize; ++k) {
        central[k] = without_far_ringing(fields[k], central[k], narrow[k]);
      }
    }
    return central;
  }

  // The high-order central flux, less the mean of the two cells'. Exactly 0 in a uniform flow.
  [[nodiscard]] HWY_INLINE State<kSize> central_correction(const std::vector<double>& weights,
                                                           ptrdiff_t at) const {
    const State<kSize> inner = cell_fluxes_[at - next_] + cell_fluxes_[at];
    State<kSize> sum{};
    for (ptrdiff_t m = std::ssize(weights) - 1; m > 0; --m) {
      sum = sum + all(weights[m]) *
                      (cell_fluxes_[at - (m + 1) * next_] + cell_fluxes_[at + m * next_] - inner);
    }
    return sum;
  }

  const Sweep& sweep_;
  Law law_;
  Stack<kSize> q_;
  Stack<Law::kNotes> notes_;
  Stack<kSize> cell_fluxes_;
  Stack<kSize> face_fluxes_;
  ptrdiff_t row_;
  ptrdiff_t next_;
  std::vector<double> central_;
};

template <class Law>
void divergence_of(const Sweep& sweep, const Planes& q, cv::Rect cells, Planes& divergence,
                   Write write, SweepScratch& scratch) {
  ensure_planes(scratch.notes, Law::kNotes, q[0]);
  ensure_planes(scratch.cell_fluxes, Law::kSize, q[0]);
  ensure_planes(scratch.face_fluxes, Law::kSize, q[0]);
  FluxSweeper<Law>(sweep, q, scratch).run(cells, divergence, write);
}

template <class Law>
double fastest_wave_of(const Sweep& sweep, const Planes& q, cv::Rect cells) {
  const Law law(sweep);
  const Stack<Law::kSize> states(q);
  const Doubles infinity = all(std::numeric_limits<double>::infinity());
  const auto row = static_cast<ptrdiff_t>(q[0].step1());
  Doubles fastest = all(0);
  for (int y = cells.y; y < cells.br().y; ++y) {
    for (int x = cells.x; x < cells.br().x; x += static_cast<int>(hn::Lanes(kTag))) {
      const Doubles speed = Law::fastest(law.notes(states[y * row + x]));
      const Doubles counted = hn::IfThenElse(speed < infinity, speed, infinity);
      fastest = hn::Max(fastest, hn::IfThenElseZero(hn::FirstN(kTag, cells.br().x - x), counted));
    }
  }
  return hn::GetLane(hn::MaxOfLanes(kTag, fastest));
}

struct LawFunctions {
  decltype(&divergence_of<BurgersLaw>) divergence;
  decltype(&fastest_wave_of<BurgersLaw>) fastest_wave;
};

template <class... Laws>
constexpr std::array<LawFunctions, sizeof...(Laws)> kTableOf{
    {{divergence_of<Laws>, fastest_wave_of<Laws>}...}};

// In the order of `Law`.
constexpr auto kLaws = kTableOf<EulerLaw<1>, EulerLaw<2>, ShallowWaterLaw<1>, ShallowWaterLaw<2>,
                                BurgersLaw, MomentumLaw, DriftLaw, ScalarLaw>;

const LawFunctions* functions_of(Law law) { return &kLaws.at(static_cast<size_t>(law)); }

void sweep_divergence(const Sweep& sweep, const Planes& q, cv::Rect cells, Planes& divergence,
                      Write write, SweepScratch& scratch) {
  functions_of(sweep.law)->divergence(sweep, q, cells, divergence, write, scratch);
}

double sweep_fastest_wave(const Sweep& sweep, const Planes& q, cv::Rect cells) {
  return functions_of(sweep.law)->fastest_wave(sweep, q, cells);
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(sweep_divergence);
HWY_EXPORT(sweep_fastest_wave);

void flux_divergence(const Sweep& sweep, const Planes& q, cv::Rect cells, Planes& divergence,
                     Write write, SweepScratch& scratch) {
  HWY_DYNAMIC_DISPATCH(sweep_divergence)(sweep, q, cells, divergence, write, scratch);
}

double fastest_wave(const Sweep& sweep, const Planes& q, cv::Rect cells) {
  return HWY_DYNAMIC_DISPATCH(sweep_fastest_wave)(sweep, q, cells);
}

}  // namespace ador::detail
#endif
