// The network's layers, for a batch of patches, and the matrices between them. Included once for
// each SIMD target.
#if defined(ADOR_LEARNED_LAYER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_LEARNED_LAYER_INL
#undef ADOR_LEARNED_LAYER_INL
#else
#define ADOR_LEARNED_LAYER_INL
#endif

#include "ador/image/learned/cosine-inl.hpp"
#include "ador/image/learned/weights.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// Patches go through in batches of this many vectors, so that each weight is loaded once for all.
inline constexpr size_t kBatch = 3;
using Batch = std::array<Floats, kBatch>;
using Layer = std::array<Batch, kFilters>;

/// Calls `work(slot, vector)`.
template <class Work>
HWY_INLINE void for_each_vector(const Work& work) {
  for (size_t slot = 0; slot < kFilters; ++slot) {
#pragma GCC unroll 4
    for (size_t v = 0; v < kBatch; ++v) {
      work(slot, v);
    }
  }
}

/// `out = matrix in`, or `+=`, for a number of rows that is a multiple of four.
template <bool kAdd>
HWY_NOINLINE void multiply(const cv::Mat1f& matrix, const Batch* HWY_RESTRICT in,
                           Batch* HWY_RESTRICT out) {
  const ptrdiff_t columns = matrix.cols;
  for (int row = 0; row < matrix.rows; row += 4) {
    const float* weights = matrix[row];
    Floats sums[4][kBatch] = {};
    for (ptrdiff_t column = 0; column < columns; ++column) {
#pragma GCC unroll 4
      for (ptrdiff_t r = 0; r < 4; ++r) {
        const Floats weight = splat(weights[r * columns + column]);
#pragma GCC unroll 4
        for (size_t v = 0; v < kBatch; ++v) {
          sums[r][v] = hn::MulAdd(weight, in[column][v], sums[r][v]);
        }
      }
    }
#pragma GCC unroll 4
    for (int r = 0; r < 4; ++r) {
#pragma GCC unroll 4
      for (size_t v = 0; v < kBatch; ++v) {
        out[row + r][v] = kAdd ? out[row + r][v] + sums[r][v] : sums[r][v];
      }
    }
  }
}

/// Replaces each pair by its sum and difference. `out` may be `in`. `TiedMatrix` holds the factor
/// of two that makes this its own inverse.
HWY_NOINLINE inline void fold(int pairs, const Layer& in, Layer& out) {
  for (int first = 0, last = kFilters - pairs; first < pairs; ++first, ++last) {
#pragma GCC unroll 4
    for (size_t v = 0; v < kBatch; ++v) {
      const Floats a = in[first][v];
      const Floats b = in[last][v];
      out[first][v] = a + b;
      out[last][v] = a - b;
    }
  }
  for (int slot = pairs; slot < kFilters - pairs; ++slot) {
#pragma GCC unroll 4
    for (size_t v = 0; v < kBatch; ++v) {
      out[slot][v] = in[slot][v];
    }
  }
}

/// Both layers are folded.
template <bool kAdd>
HWY_INLINE void multiply(const TiedMatrix& matrix, const Layer& in, Layer& out) {
  multiply<kAdd>(matrix.sums, in.data(), out.data());
  multiply<kAdd>(matrix.differences, &in[matrix.sums.cols], &out[matrix.sums.rows]);
}

HWY_INLINE void apply_to_folded(const TiedMatrix& matrix, const Layer& folded, Layer& out) {
  multiply<false>(matrix, folded, out);
  fold(matrix.differences.rows, out, out);
}

/// `out = matrix in`, and may be `in`.
HWY_INLINE void apply(const TiedMatrix& matrix, const Layer& in, Layer& scratch, Layer& out) {
  fold(matrix.differences.cols, in, scratch);
  apply_to_folded(matrix, scratch, out);
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
