// What the conservation laws share. Included once for each SIMD target.
#if defined(ADOR_FLOW_LAW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_LAW_INL
#undef ADOR_FLOW_LAW_INL
#else
#define ADOR_FLOW_LAW_INL
#endif

#include "ador/diffusion/edge_flux-inl.hpp"
#include "ador/flow/sweep.hpp"

// A law is a small value type of pointwise physics, written for a sweep along x. It has
//
//     kSize, kNotes               how many components, and how many values it notes for each cell
//     notes(q), flux(q, notes)    at a cell; a law may have complete_row(first, count, noted)
//                                 instead, which finds a whole row's fluxes
//     sizes(sum of 2 notes)       of the components; a jump under a millionth of that is no edge
//     fastest(notes)              its fastest wave; not finite if the state is not physical
//     typical_speed(notes)        which turns those sizes into the fluxes'
//     Face(law, notes of 4 cells) with speed[], scale, sharpness[], to_fields() and from_fields()
//     Face::brace(notes)          in 2-D, optional: see shock_alongside
//     kMargins, Face::margin()    concave functions of a state that must stay positive, in order
//     is_ample(state, notes)      optional: a quick test that a state is far from those bounds
//     Face::bound(law, 6 cells)   optional: sets those margins, and gives the speed that keeps them
//     attainable(flux, a, b)      optional: the nearest physical flux between cells with these
//     notes is_vacuum(notes)            optional: the faces of such a cell get the Lax-Friedrichs
//     flux travel(low, high)           optional: 1 or -1 if all waves between two values go that
//     way kVariesInSpace              optional: a level flow then changes too

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

template <size_t kSize>
using State = std::array<Doubles, kSize>;

template <size_t kSize>
HWY_INLINE State<kSize> operator+(const State<kSize>& a, State<kSize> b) {
#pragma GCC unroll 8
  for (size_t c = 0; c < kSize; ++c) {
    b[c] = a[c] + b[c];
  }
  return b;
}

template <size_t kSize>
HWY_INLINE State<kSize> operator-(const State<kSize>& a, State<kSize> b) {
#pragma GCC unroll 4
  for (size_t c = 0; c < kSize; ++c) {
    b[c] = a[c] - b[c];
  }
  return b;
}

template <size_t kSize>
HWY_INLINE State<kSize> operator*(Doubles factor, State<kSize> b) {
#pragma GCC unroll 4
  for (size_t c = 0; c < kSize; ++c) {
    b[c] = factor * b[c];
  }
  return b;
}

template <size_t kSize>
HWY_INLINE State<kSize> mul_add(Doubles factor, const State<kSize>& a, State<kSize> b) {
#pragma GCC unroll 4
  for (size_t c = 0; c < kSize; ++c) {
    b[c] = hn::MulAdd(factor, a[c], b[c]);
  }
  return b;
}

template <size_t kSize>
HWY_INLINE State<kSize> select(Flags flags, const State<kSize>& yes, State<kSize> no) {
#pragma GCC unroll 4
  for (size_t c = 0; c < kSize; ++c) {
    no[c] = hn::IfThenElse(flags, yes[c], no[c]);
  }
  return no;
}

/// A wave that steepens by itself needs less help from the limiter than a contact, which does not.
inline constexpr double kShockSharpness = 0.5;
inline constexpr double kContactSharpness = 1;

/// The largest `|flow + direction * wave|` over the four cells around a face, given which notes
/// those are.
template <int kDirection, class Notes>
HWY_INLINE Doubles fastest_of(const std::array<Notes, 4>& cells, size_t flow, size_t wave = 0) {
  Doubles fastest = all(0);
#pragma GCC unroll 4
  for (const Notes& cell : cells) {
    const Doubles carried = kDirection > 0 ? cell[flow] + cell[wave] : cell[flow] - cell[wave];
    fastest = hn::Max(fastest, hn::Abs(kDirection == 0 ? cell[flow] : carried));
  }
  return fastest;
}

/// Along a strong shock that lies on a grid line, contact and shear waves are almost undamped, and
/// the front breaks up (a carbuncle). Returns 0 to 1: how strong a shock runs through these two
/// cells along the sweep, from the pressures on either side of each.
HWY_INLINE Doubles shock_alongside(const std::array<Doubles, 4>& pressures) {
  const Doubles low =
      hn::Min(hn::Min(pressures[0], pressures[1]), hn::Min(pressures[2], pressures[3]));
  const Doubles jump =
      hn::Max(hn::Abs(pressures[0] - pressures[1]), hn::Abs(pressures[2] - pressures[3]));
  return hn::IfThenElseZero(jump > all(0), jump * jump / hn::MulAdd(jump, jump, low * low));
}

/// Moves every field this share of the way to the fastest one's damping. Damping only the slow
/// fields more would dig a trough ahead of the shock.
template <size_t kSize>
HWY_INLINE void damp_alike(Doubles share, State<kSize>& speed, State<kSize>& sharpness) {
  Doubles fastest = speed[0];
  for (const Doubles& own : speed) {
    fastest = hn::Max(fastest, own);
  }
  for (size_t k = 0; k < kSize; ++k) {
    speed[k] = hn::MulAdd(share, fastest - speed[k], speed[k]);
    sharpness[k] = hn::MulAdd(share, all(kShockSharpness) - sharpness[k], sharpness[k]);
  }
}

/// Roe's average of two cells' notes, weighted by their first note: the root of density or depth.
template <class Notes>
HWY_INLINE Doubles roe_average(const Notes& left, const Notes& right, size_t note,
                               Doubles over_weights) {
  return (left[0] * left[note] + right[0] * right[note]) * over_weights;
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
