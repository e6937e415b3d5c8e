// Perona and Malik's explicit scheme (IEEE Trans. PAMI 12, 1990), in flux form:
//
//     out += sum over neighbours of weight g(s) (u_neighbour - u)
//
// The pass over row y computes four faces for each column x, and finishes that row:
//
//         a            a is (x, y) and c is (x, y + 1)
//       / | \          south: a to c,  south-east: a to r,  south-west: a to l
//      l  c--r         east: c to r
//
// The fluxes into row y + 1 wait in line buffers until the next pass. So no flux is computed twice,
// no lanes are shuffled, and row y can be overwritten as the pass goes.
#include "ador/diffusion/faces.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ador/diffusion/faces.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "ador/diffusion/edge-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {
namespace {

// The line buffers of one channel. The fluxes into the cell on the right alternate between two,
// because a vector reads the entry that the vector before it has just written.
enum Line : int { kOwedHere, kOwedLeft, kOwedRight, kOwedRightToo, kLinesPerChannel };

// The lines shared by all channels.
enum SharedLine : int {
  kWeights = 0,
  kConductances = kWeights + kFaceCount,
  kZeros = kConductances + kFaceCount,
  kDiscarded,
  kSharedLines
};

template <class T>
struct Rows {
  const T* upper;
  const T* lower;
  const T* next_slice;  // row y of the next slice
};

template <class T>
struct ChannelPass {
  Rows<T> rows;
  T* out;
  T* owed_here;
  T* owed_left;
  const T* owed_right_before;
  T* owed_right;
  T* flux_z;
};

constexpr bool is_diagonal(int face) { return face == kSouthEast || face == kSouthWest; }

template <class T>
using FaceLines = std::array<const T*, kFaceCount>;

template <class D, class T>
HWY_INLINE hn::Vec<D> jump(D d, Face face, Rows<T> rows, ptrdiff_t x) {
  const ptrdiff_t shift = face == kSouth ? 0 : (face == kSouthWest ? -1 : 1);
  return hn::Sub(hn::LoadU(d, face == kDeeper ? rows.next_slice + x : rows.lower + x + shift),
                 hn::LoadU(d, (face == kEast ? rows.lower : rows.upper) + x));
}

// Conductances computed in registers from the jumps themselves: the common cases of an image.
template <Edge kShape>
struct FromJumps {
  FaceLines<float> weights;
  std::array<float, kFaceCount> usual_weight;  // only a diagonal at the border has another
  std::array<float, kFaceCount> to_ratio;

  template <class D, class V, size_t kChannels>
  HWY_INLINE void to_fluxes(D d, Face face, ptrdiff_t x, V (&jumps)[kChannels]) const {
    V squares = hn::Mul(jumps[0], jumps[0]);
#pragma GCC unroll 4
    for (size_t c = 1; c < kChannels; ++c) {
      squares = hn::MulAdd(jumps[c], jumps[c], squares);
    }
    const V weight =
        is_diagonal(face) ? hn::LoadU(d, weights[face] + x) : hn::Set(d, usual_weight[face]);
    const V conductance = weighted_edge_of(d, kShape, squares, hn::Set(d, to_ratio[face]), weight);
#pragma GCC unroll 4
    for (V& value : jumps) {
      value = hn::Mul(value, conductance);
    }
  }
};

// Conductances that were computed for the row beforehand. Where one is 0, the flux is 0 even beside
// a NaN.
template <class T>
struct FromLines {
  FaceLines<T> lines;

  template <class D, class V>
  HWY_INLINE void to_fluxes(D d, Face face, ptrdiff_t x, V (&jumps)[1]) const {
    const V conductance = hn::LoadU(d, lines[face] + x);
    jumps[0] = hn::IfThenZeroElse(hn::Eq(conductance, hn::Zero(d)), hn::Mul(jumps[0], conductance));
  }
};

template <Face kFace, class D, class Channels, class Source, class V, size_t kChannels>
HWY_INLINE void find_flux(D d, const Channels& channels, const Source& source, ptrdiff_t x,
                          V (&flux)[kChannels]) {
#pragma GCC unroll 4
  for (size_t c = 0; c < kChannels; ++c) {
    flux[c] = jump(d, kFace, channels[c].rows, x);
  }
  source.to_fluxes(d, kFace, x, flux);
}

// The faces that a pass computes.
template <Face... kFaces>
struct Neighbourhood {
  static constexpr bool has(Face face) { return ((face == kFaces) || ...); }

  template <class D, class Channels, class Source, class Fluxes>
  static HWY_INLINE void find_fluxes(D d, const Channels& channels, const Source& source,
                                     ptrdiff_t x, Fluxes& flux) {
    (find_flux<kFaces>(d, channels, source, x, flux[kFaces]), ...);
  }
};

using FourNeighbours = Neighbourhood<kEast, kSouth>;
using SixNeighbours = Neighbourhood<kEast, kSouth, kDeeper>;
using EightNeighbours = Neighbourhood<kEast, kSouth, kSouthEast, kSouthWest>;

template <class Faces, class D, class T, class V, size_t kChannels>
HWY_INLINE void settle(D d, const ChannelPass<T>& pass, const V (&flux)[kFaceCount][kChannels],
                       size_t c, ptrdiff_t x) {
  V gain = hn::Sub(hn::LoadU(d, pass.owed_here + x), hn::LoadU(d, pass.owed_right_before + x - 1));
  gain = hn::Add(gain, flux[kSouth][c]);
  V rightward = flux[kEast][c];
  if constexpr (Faces::has(kDeeper)) {
    gain = hn::Add(gain, hn::Sub(flux[kDeeper][c], hn::LoadU(d, pass.flux_z + x)));
    hn::StoreU(flux[kDeeper][c], d, pass.flux_z + x);
  }
  if constexpr (Faces::has(kSouthEast)) {
    gain = hn::Add(hn::Sub(gain, hn::LoadU(d, pass.owed_left + x + 1)),
                   hn::Add(flux[kSouthEast][c], flux[kSouthWest][c]));
    rightward = hn::Add(rightward, flux[kSouthEast][c]);
    hn::StoreU(flux[kSouthWest][c], d, pass.owed_left + x);
  }
  hn::StoreU(hn::Sub(flux[kEast][c], flux[kSouth][c]), d, pass.owed_here + x);
  hn::StoreU(rightward, d, pass.owed_right + x);
  hn::StoreU(hn::Add(hn::LoadU(d, pass.out + x), gain), d, pass.out + x);
}

template <class Faces, class T, size_t kChannels, class Source>
void pass_row(const std::array<ChannelPass<T>, kChannels> channels, const Source source,
              cv::Range columns) {
  const hn::ScalableTag<T> d;
  for (ptrdiff_t x = columns.start; x < columns.end; x += static_cast<ptrdiff_t>(hn::Lanes(d))) {
    hn::Vec<decltype(d)> flux[kFaceCount][kChannels];
    Faces::find_fluxes(d, channels, source, x, flux);
#pragma GCC unroll 4
    for (size_t c = 0; c < kChannels; ++c) {
      settle<Faces>(d, channels[c], flux, c, x);
    }
  }
}

// Lays out the scratch lines, and hands the row passes their pointers.
template <class T>
class Sweeper {
 public:
  Sweeper(const FaceSweep& sweep, Planes& out, cv::Mat& scratch)
      : sweep_(sweep), out_(out), scratch_(scratch) {
    const auto lanes = static_cast<int>(hn::Lanes(hn::ScalableTag<T>()));
    columns_ = {(sweep.cells.x - 1) / lanes * lanes, sweep.cells.br().x + 1};
    for (int face = 0; face < kFaceCount; ++face) {
      if (!is_used(face)) {
        continue;
      }
      usual_weight_[face] = static_cast<T>(sweep.weight[face]);
      if (sweep.conductances == nullptr) {
        const double unit = sweep.edge->kappa() * sweep.distance[face];
        to_ratio_[face] =
            static_cast<T>(1 / (unit * unit * static_cast<double>(sweep.guide->size())));
      }
      cv::Range open = columns_;
      if (is_diagonal(face)) {
        const int inset = face == kSouthWest ? 1 : 0;
        open &= cv::Range(sweep.open.x + inset, sweep.open.br().x - 1 + inset);
      }
      T* line = scratch.ptr<T>(kWeights + face);
      std::fill(line + columns_.start, line + columns_.end, T{0});
      std::fill(line + open.start, line + open.end, usual_weight_[face]);
    }
  }

  template <Edge kShape, size_t kChannels>
  void run_from_jumps() {
    for (int y = sweep_.cells.y - 1; y < sweep_.cells.br().y; ++y) {
      std::array<ChannelPass<T>, kChannels> channels{};
      for (size_t c = 0; c < kChannels; ++c) {
        channels[c] = channel_pass(static_cast<int>(c), y);
      }
      run_row(channels, FromJumps<kShape>{weights(y), usual_weight_, to_ratio_});
    }
  }

  void run_from_lines() {
    FromLines<T> source{};
    for (int y = sweep_.cells.y - 1; y < sweep_.cells.br().y; ++y) {
      for (int face = 0; face < kFaceCount; ++face) {
        if (is_used(face)) {
          source.lines[face] = sweep_.conductances != nullptr ? weigh(static_cast<Face>(face), y)
                                                              : measure(static_cast<Face>(face), y);
        }
      }
      for (int c = 0; c < std::ssize(out_); ++c) {
        run_row(std::array{channel_pass(c, y)}, source);
      }
    }
  }

 private:
  template <class Channels, class Source>
  void run_row(const Channels& channels, const Source& source) {
    if (sweep_.diagonals) {
      pass_row<EightNeighbours>(channels, source, columns_);
    } else if (sweep_.next_slice != nullptr) {
      pass_row<SixNeighbours>(channels, source, columns_);
    } else {
      pass_row<FourNeighbours>(channels, source, columns_);
    }
  }

  [[nodiscard]] bool is_used(int face) const {
    return face == kDeeper ? sweep_.next_slice != nullptr : sweep_.diagonals || !is_diagonal(face);
  }

  [[nodiscard]] Rows<T> rows_at(const Planes& planes, size_t c, int y) const {
    return {planes[c].ptr<T>(y), planes[c].ptr<T>(y + 1),
            is_used(kDeeper) ? (*sweep_.next_slice)[c].template ptr<T>(y) : nullptr};
  }

  ChannelPass<T> channel_pass(int c, int y) {
    const auto line = [&](int which) {
      return scratch_.ptr<T>(kSharedLines + c * kLinesPerChannel + which);
    };
    // The pass above the first row only fills the line buffers.
    T* out = y < sweep_.cells.y ? scratch_.ptr<T>(kDiscarded) : out_[c].template ptr<T>(y);
    return {rows_at(*sweep_.potential, c, y),
            out,
            line(kOwedHere),
            line(kOwedLeft),
            line(kOwedRight + y % 2),
            line(kOwedRightToo - y % 2),
            is_used(kDeeper) ? (*sweep_.flux_z)[c].template ptr<T>(y) : nullptr};
  }

  [[nodiscard]] FaceLines<T> weights(int y) const {
    const bool closed = y < sweep_.open.y || y + 1 >= sweep_.open.br().y;
    FaceLines<T> lines{};
    for (int face = 0; face < kFaceCount; ++face) {
      lines[face] = scratch_.ptr<T>(closed && is_diagonal(face) ? kZeros : kWeights + face);
    }
    return lines;
  }

  const T* weigh(Face face, int y) {
    T* line = scratch_.ptr<T>(int{kConductances} + face);
    const T* given = (*sweep_.conductances)[face].template ptr<T>(y);
    std::transform(given + columns_.start, given + columns_.end, weights(y)[face] + columns_.start,
                   line + columns_.start, std::multiplies());
    return line;
  }

  const T* measure(Face face, int y) {
    const hn::ScalableTag<T> d;
    const size_t end = columns_.end;
    T* line = scratch_.ptr<T>(int{kConductances} + face);
    const T* so_far = scratch_.ptr<T>(kZeros);
    for (size_t c = 0; c < sweep_.guide->size(); ++c) {
      const Rows<T> rows = rows_at(*sweep_.guide, c, y);
      for (size_t x = columns_.start; x < end; x += hn::Lanes(d)) {
        const auto difference = jump(d, face, rows, static_cast<ptrdiff_t>(x));
        hn::StoreU(hn::MulAdd(difference, difference, hn::LoadU(d, so_far + x)), d, line + x);
      }
      so_far = line;
    }
    const T* weight = weights(y)[face];
    const auto to_ratio = hn::Set(d, to_ratio_[face]);
    for (size_t x = columns_.start; x < end; x += hn::Lanes(d)) {
      const auto squares = hn::LoadU(d, line + x);
      const auto g = edge_of(d, *sweep_.edge, hn::Mul(squares, to_ratio));
      const auto finite = hn::Le(squares, hn::Set(d, std::numeric_limits<T>::max()));
      hn::StoreU(hn::IfThenElseZero(finite, hn::Mul(g, hn::LoadU(d, weight + x))), d, line + x);
    }
    return line;
  }

  const FaceSweep& sweep_;
  Planes& out_;
  cv::Mat& scratch_;
  cv::Range columns_;
  std::array<T, kFaceCount> usual_weight_{};
  std::array<T, kFaceCount> to_ratio_{};
};

// Runs the sweep if `shape` is one of `kShapes`, for grey or colour.
template <size_t... kShapes>
bool run_from_jumps(Sweeper<float>& sweeper, Edge shape, size_t channels,
                    std::index_sequence<kShapes...> /*shapes*/) {
  using Run = void (Sweeper<float>::*)();
  const std::array<Run, sizeof...(kShapes)> grey{
      &Sweeper<float>::run_from_jumps<static_cast<Edge>(kShapes), 1>...};
  const std::array<Run, sizeof...(kShapes)> colour{
      &Sweeper<float>::run_from_jumps<static_cast<Edge>(kShapes), 3>...};
  const auto index = static_cast<size_t>(shape);
  if (index >= grey.size() || (channels != 1 && channels != 3)) {
    return false;
  }
  (sweeper.*(channels == 1 ? grey : colour)[index])();
  return true;
}

void sweep_faces(const FaceSweep& sweep, Planes& out, cv::Mat& scratch) {
  const cv::Size lines(out[0].cols, kSharedLines + static_cast<int>(out.size()) * kLinesPerChannel);
  if (scratch.size() != lines || scratch.depth() != out[0].depth()) {
    scratch = make_plane(lines, out[0].depth());
  }
  if (out[0].depth() == CV_64F) {
    Sweeper<double>(sweep, out, scratch).run_from_lines();
    return;
  }
  Sweeper<float> sweeper(sweep, out, scratch);
  const bool plain = sweep.guide == sweep.potential && !sweep.has_holes &&
                     EdgeAccess::table(*sweep.edge) == nullptr;
  constexpr auto kStopping = std::make_index_sequence<static_cast<size_t>(Edge::LogSquare)>();
  if (!plain || !run_from_jumps(sweeper, EdgeAccess::shape(*sweep.edge), out.size(), kStopping)) {
    sweeper.run_from_lines();
  }
}

}  // namespace
}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ador::detail {

HWY_EXPORT(sweep_faces);

void add_face_fluxes(const FaceSweep& sweep, Planes& out, cv::Mat& scratch) {
  HWY_DYNAMIC_DISPATCH(sweep_faces)(sweep, out, scratch);
}

}  // namespace ador::detail
#endif
