// The loops that take a law over a block of cells. Included once for each SIMD target.
#if defined(ADOR_FLOW_SWEEP_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_FLOW_SWEEP_INL
#undef ADOR_FLOW_SWEEP_INL
#else
#define ADOR_FLOW_SWEEP_INL
#endif

#include "ador/flow/face_fluxes-inl.hpp"
#include "ador/flow/level_parts-inl.hpp"

// Lanes always run along a row. The two axes differ only in how far apart their neighbours lie.

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

template <size_t kSize>
HWY_INLINE State<kSize> load(const Components& planes, ptrdiff_t at) {
  State<kSize> state;
#pragma GCC unroll 4
  for (size_t c = 0; c < kSize; ++c) {
    state[c] = hn::LoadU(kTag, planes.origins[c] + at);
  }
  return state;
}

template <size_t kSize>
HWY_INLINE void add_to(const Components& planes, ptrdiff_t at, const State<kSize>& change) {
#pragma GCC unroll 4
  for (size_t c = 0; c < kSize; ++c) {
    hn::StoreU(hn::LoadU(kTag, planes.origins[c] + at) + change[c], kTag, planes.origins[c] + at);
  }
}

// Copies cells to the scratch planes with their notes and fluxes.
template <class Law>
void note_row(const Law law, const Components q, cv::Point first, int count,
              const Noted<Law> noted) {
  const ptrdiff_t from = first.y * q.row + first.x;
  for (int x = 0; x < count; x += kLanes) {
    const auto state = load<Law::kSize>(q, from + x);
    const auto notes = law.notes(state);
    noted.q.store(x, state);
    noted.notes.store(x, notes);
    if constexpr (requires { law.flux(state, notes); }) {
      noted.fluxes.store(x, law.flux(state, notes));
    }
  }
  if constexpr (requires { law.complete_row(first, count, noted); }) {
    law.complete_row(first, count, noted);
  }
}

// Records the fluxes through `count` faces at an end of the grid, which repeat every `period`.
template <size_t kSize, size_t kDistance>
void record_end(const Stack<kSize, kDistance> fluxes, int period, std::array<double, 4>* out,
                int count) {
  for (int i = 0; i < count; ++i) {
    for (size_t c = 0; c < kSize; ++c) {
      out[i][c] = fluxes.origin[c * kDistance + i % period];
    }
  }
}

// Where the flow is level, no faces are computed, and the flux through an end is the last cell's.
template <class Law>
void record_level_ends(const Sweep& sweep, const Components& q, cv::Rect block, cv::Rect stirred,
                       double* scratch, EndFluxes& ends) {
  const Noted<Law> noted(scratch);
  for (int end = 0; end < 2; ++end) {
    const int last = sweep.end_face(end) - end;
    const cv::Rect rim = block & (sweep.axis == Axis::X ? cv::Rect(last, block.y, 1, block.height)
                                                        : cv::Rect(block.x, last, block.width, 1));
    for (int y = rim.y; y < rim.br().y && (rim & stirred) != rim; ++y) {
      note_row(Law(sweep), q, {rim.x, y}, rim.width, noted);
      record_end(noted.fluxes, rim.width, &ends.values[end][sweep.axis == Axis::X ? y : rim.x],
                 rim.width);
    }
  }
}

inline constexpr int kFaceRowSize = SweepScratch::kLength + 3 * SweepScratch::kMostLanes;

template <size_t kSize>
using FaceRow = Stack<kSize, kFaceRowSize>;

/// A difference of fluxes under this share of their size is rounding error, and is dropped.
/// Otherwise it would run far ahead of the waves, and leave no part of the flow level.
inline constexpr double kFluxRounding = 0x1p-46;

// Adds to `count` cells of a row from `first` on; `faces` are those before and after each. The same
// goes to the `repeats` of that stretch, beside it and below it.
template <class Law>
void add_differences(const Sweep& sweep, const Noted<Law> cells, int count,
                     const std::array<FaceRow<Law::kSize>, 2> faces, const Components out,
                     ptrdiff_t first, const cv::Size repeats) {
  const Law law(sweep);
  const Doubles over_spacing = all(1 / sweep.spacing);
  for (int x = 0; x < count; x += kLanes) {
    const auto notes = cells.notes[x];
    const auto least = all(kFluxRounding) * law.typical_speed(notes) * law.sizes(notes + notes);
    auto slope = faces[1][x] - faces[0][x];
#pragma GCC unroll 4
    for (size_t c = 0; c < Law::kSize; ++c) {
      slope[c] = over_spacing * hn::IfThenZeroElse(hn::Abs(slope[c]) <= least[c], slope[c]);
    }
    add_to(out, first + x, slope);
    for (int copy = 1; HWY_UNLIKELY(copy < repeats.area()); ++copy) {
      add_to(out, first + x + copy * (repeats.width > 1 ? kLanes : out.row), slope);
    }
  }
}

// `margin` is how far beyond `cells` the faces read.
template <class Law>
void sweep_cells(const Sweep& sweep, const Components& q, cv::Rect cells, cv::Size margin,
                 const Components& divergence, cv::Size repeats, double* scratch, EndFluxes* ends) {
  constexpr size_t kSize = Law::kSize;
  const cv::Size step = along(sweep.axis, 1);
  margin.width = whole_vectors(margin.width);
  const cv::Rect read = grown(cells, margin);
  const ptrdiff_t pitch = whole_vectors(read.width) + kLanes;
  const auto start_of = [&](int y) { return (y + margin.height) * pitch + margin.width; };
  alignas(64) std::array<double, 2 * kSize * kFaceRowSize> rows_of_faces;
  const auto faces_at = [&](int x, int y) {
    return FaceRow<kSize>{&rows_of_faces[y % 2 * kSize * kFaceRowSize + x]};
  };
  FaceFluxes<Law> faces(sweep, scratch, pitch);

  // Fluxes are found a row at a time, as soon as the cells that they read have been noted.
  for (int y = 0, noted = 0; y < cells.height + step.height; ++y) {
    for (; noted <= y + 2 * margin.height - step.height; ++noted) {
      note_row(Law(sweep), q, {read.x, read.y + noted}, read.width,
               Noted<Law>(scratch + noted * pitch));
    }
    faces.compute(start_of(y), cells.width + step.width, faces_at(0, y));
    for (int end = 0; end < 2 && ends != nullptr; ++end) {
      const int face = sweep.end_face(end) - sweep.along_axis(cells.tl());
      if (sweep.axis == Axis::X && face == end * cells.width) {
        record_end(faces_at(face, y), 1, &ends->values[end][cells.y + y], repeats.height);
      } else if (sweep.axis == Axis::Y && face == y) {
        record_end(faces_at(0, y), cells.width, &ends->values[end][cells.x],
                   cells.width * repeats.width);
      }
    }
    if (const int row = y - step.height; row >= 0) {
      add_differences(sweep, Noted<Law>(scratch + start_of(row)), cells.width,
                      {faces_at(0, row), faces_at(step.width, y)}, divergence,
                      (cells.y + row) * divergence.row + cells.x, repeats);
    }
  }
}

template <class Law>
cv::Rect add_divergence(const Sweep& sweep, const Components& q, cv::Rect block,
                        const Components& divergence, SweepScratch& scratch, EndFluxes* ends) {
  constexpr bool kIsSameEverywhere = !requires { Law::kVariesInSpace; };
  const cv::Rect cells = kIsSameEverywhere ? stirred_part<Law::kSize>(q, sweep.axis, block) : block;
  if (ends != nullptr) {
    record_level_ends<Law>(sweep, q, block, cells, scratch.data(), *ends);
  }
  if (cells.empty()) {
    return {};
  }
  const cv::Size step = along(sweep.axis, 1);
  const cv::Size margin = step * sweep.halo() + (kBraces<Law> ? cv::Size(1, 1) - step : cv::Size());
  cv::Size computed = cells.size();
  cv::Size repeats(1, 1);
  if (kIsSameEverywhere && cells.height > 1 &&
      is_planar<Law::kSize>(q, sweep.axis, grown(cells, margin))) {
    if (sweep.axis == Axis::X) {
      std::swap(computed.height, repeats.height);
    } else if (cells.width > kLanes) {
      computed.width = kLanes;
      repeats.width = whole_vectors(cells.width) / kLanes;
    }
  }
  sweep_cells<Law>(sweep, q, {cells.tl(), computed}, margin, divergence, repeats, scratch.data(),
                   ends);
  return {cells.x, cells.y, whole_vectors(cells.width), cells.height};
}

template <class Law>
double fastest_wave(const Sweep& sweep, const Components& q, cv::Rect cells) {
  const Law law(sweep);
  const Doubles infinity = all(std::numeric_limits<double>::infinity());
  Doubles fastest = all(0);
  for (int y = cells.y; y < cells.br().y; ++y) {
    for (int x = cells.x; x < cells.br().x; x += kLanes) {
      const Doubles speed = Law::fastest(law.notes(load<Law::kSize>(q, y * q.row + x)));
      const Doubles counted = hn::IfThenElse(speed < infinity, speed, infinity);
      fastest = hn::Max(fastest, hn::IfThenElseZero(hn::FirstN(kTag, cells.br().x - x), counted));
    }
  }
  return hn::GetLane(hn::MaxOfLanes(kTag, fastest));
}

template <class Law>
inline constexpr LawKernels kKernelsOf{add_divergence<Law>, fastest_wave<Law>};

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
