// What a step does to the filter responses of a patch; each lane is a patch. Included once for each
// SIMD target.
#if defined(ADOR_DIFFUSION_BANK_RESPONSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_DIFFUSION_BANK_RESPONSE_INL
#undef ADOR_DIFFUSION_BANK_RESPONSE_INL
#else
#define ADOR_DIFFUSION_BANK_RESPONSE_INL
#endif

#include "ador/diffusion/cosine-inl.hpp"
#include "ador/diffusion/edge-inl.hpp"
#include "ador/diffusion/filter_bank.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// Patches go through in batches of this many vectors, so that each weight is loaded once for all.
inline constexpr size_t kBatch = 3;
using Batch = std::array<Floats, kBatch>;

/// Responses are in sigmas, by channel and then filter.
template <size_t kChannels>
struct Responses {
  std::array<Batch, kChannels * kFilters> now;  ///< of the estimate; replaced by their change
  std::array<Batch, kChannels * kFilters> data;
  Batch trust;
};

/// `out = matrix in`, for a number of rows that is a multiple of four.
HWY_NOINLINE inline void apply_matrix(const cv::Mat1f& matrix, const Batch* HWY_RESTRICT in,
                                      Batch* HWY_RESTRICT out) {
  const ptrdiff_t columns = matrix.cols;
  for (int row = 0; row < matrix.rows; row += 4) {
    const float* weights = matrix[row];
    Floats sums[4][kBatch] = {};
    for (ptrdiff_t column = 0; column < columns; ++column) {
#pragma GCC unroll 4
      for (ptrdiff_t r = 0; r < 4; ++r) {
        const Floats weight = each(weights[r * columns + column]);
#pragma GCC unroll 4
        for (size_t v = 0; v < kBatch; ++v) {
          sums[r][v] = hn::MulAdd(weight, in[column][v], sums[r][v]);
        }
      }
    }
#pragma GCC unroll 4
    for (int r = 0; r < 4; ++r) {
      out[row + r] = {sums[r][0], sums[r][1], sums[r][2]};
    }
  }
}

// A float's bits are nearly its logarithm. That is good enough here, and several times faster.

/// `log2(1 + energy)`, within 0.01.
HWY_INLINE Floats log_energy(Floats energy) {
  const Floats bits = hn::ConvertTo(
      kFloats, hn::BitCast(hn::RebindToSigned<decltype(kFloats)>(), energy + each(1)));
  const Floats linear = hn::MulAdd(bits, each(0x1p-23F), each(-127));
  const Floats fraction = linear - hn::Floor(linear);
  return hn::MulAdd(hn::NegMulAdd(fraction, fraction, fraction), each(0.3466F), linear);
}

/// `2^x`, within 3%.
HWY_INLINE Floats rough_exp2(Floats x, float bound) {
  const Floats bits = hn::MulAdd(hn::Min(hn::Max(x, each(-bound)), each(bound)), each(0x1p23F),
                                 each(126.957F * 0x1p23F));
  return hn::BitCast(kFloats, hn::NearestInt(bits));
}

/// The Lorentz edge function, from `log2(r^2)`.
HWY_INLINE Floats lorentz_of_log(Floats log_ratio) {
  return edge_of(kFloats, Edge::Lorentz, rough_exp2(log_ratio, 60));
}

template <size_t kSize>
HWY_INLINE Floats dot(const std::array<Floats, kSize>& a, const std::array<Floats, kSize>& b) {
  Floats sum = a[0] * b[0];
#pragma GCC unroll 4
  for (size_t c = 1; c < kSize; ++c) {
    sum = hn::MulAdd(a[c], b[c], sum);
  }
  return sum;
}

// How far the reaction draws the estimate's response towards the data's.
HWY_INLINE Floats reaction(const OwnWeights& own, size_t k, Floats pull, Floats seen) {
  return lorentz_of_log(hn::MulAdd(each(own.hold_by_estimate[k]), seen, pull + each(own.hold[k])));
}

// The share of a response that diffusion leaves: 1 - g.
HWY_INLINE Floats survival(const OwnWeights& own, size_t k, Floats edge, Floats seen,
                           Floats energy) {
  const Floats known = hn::MulAdd(each(own.edge_by_estimate[k]), seen, edge + each(own.edge[k]));
  return lorentz_of_log(
      hn::Neg(hn::MulAdd(each(own.edge_by_mixture[k]), log_energy(energy), known)));
}

// A summary of the whole patch, which informs every filter's edge strength.
class Context {
 public:
  std::array<Batch, 3 * kFilters>
      energies;  ///< to be filled: the estimate's, the data's, the other colours'
  std::array<Batch, 3 * kFilters> terms;  ///< for the edge, the reaction, the other colours' edge
  std::array<Batch, kContextSize> summary;

  HWY_INLINE Batch evaluate(const BankStep& step) {
    apply_matrix(step.gather, energies.data(), summary.data());
    Batch trust{};
    for (size_t j = 0; j < kContextSize; ++j) {
      for (size_t v = 0; v < kBatch; ++v) {
        summary[j][v] = hn::Max(summary[j][v] + each(step.bias[j]), each(0));
        trust[v] = hn::MulAdd(each(step.trust[j]), summary[j][v], trust[v]);
      }
    }
    apply_matrix(step.spread, summary.data(), terms.data());
    return {rough_exp2(trust[0], 8), rough_exp2(trust[1], 8), rough_exp2(trust[2], 8)};
  }
};

HWY_NOINLINE inline void respond(const BankStep& step, Responses<1>& patches) {
  std::array<Batch, kFilters> now;
  std::array<Batch, kFilters> after;
  apply_matrix(step.turn, patches.now.data(), now.data());
  apply_matrix(step.turn, patches.data.data(), after.data());
  Context context;
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      context.energies[k][v] = log_energy(now[k][v] * now[k][v]);
      context.energies[kFilters + k][v] = log_energy(after[k][v] * after[k][v]);
    }
  }
  patches.trust = context.evaluate(step);
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Floats seen = context.energies[k][v];
      const Floats mixed =
          hn::MulAdd(reaction(step.own[0], k, context.terms[kFilters + k][v], seen),
                     after[k][v] - now[k][v], now[k][v]);
      after[k][v] = mixed * survival(step.own[0], k, context.terms[k][v], seen, mixed * mixed);
    }
  }
  std::array<Batch, kContextSize> flux;
  apply_matrix(step.analysis, after.data(), flux.data());
  for (size_t j = 0; j < kContextSize; ++j) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Floats known = each(step.second_edge[j]) + context.summary[j][v];
      flux[j][v] =
          flux[j][v] * lorentz_of_log(hn::MulAdd(each(step.second_edge[kContextSize + j]),
                                                 log_energy(flux[j][v] * flux[j][v]), known));
    }
  }
  apply_matrix(step.synthesis, flux.data(), patches.data.data());
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      after[k][v] = after[k][v] + patches.data[k][v] - now[k][v];
    }
  }
  apply_matrix(step.turn_back, after.data(), patches.now.data());
}

using Colour = std::array<Floats, 3>;

HWY_INLINE Colour colour_at(const std::array<Batch, 3 * kFilters>& responses, size_t k, size_t v) {
  return {responses[k][v], responses[kFilters + k][v], responses[2 * kFilters + k][v]};
}

// The direction in colour along which a patch varies most, by power iteration from grey.
HWY_INLINE Colour main_colour(const Responses<3>& patches, size_t v) {
  std::array<Floats, 6> sums{each(4)};  // which is what a flat patch falls back on
  for (size_t k = 1; k < kFilters; ++k) {
    const auto [a, b, c] = colour_at(patches.now, k, v);
    sums = {hn::MulAdd(a, a, sums[0]), hn::MulAdd(a, b, sums[1]), hn::MulAdd(a, c, sums[2]),
            hn::MulAdd(b, b, sums[3]), hn::MulAdd(b, c, sums[4]), hn::MulAdd(c, c, sums[5])};
  }
  const Floats over_trace = each(1) / (sums[0] + sums[3] + sums[5]);
  Colour axis{each(1), each(0), each(0)};
  for (int round = 0; round < 3; ++round) {
    axis = {dot<3>({sums[0], sums[1], sums[2]}, axis) * over_trace,
            dot<3>({sums[1], sums[3], sums[4]}, axis) * over_trace,
            dot<3>({sums[2], sums[4], sums[5]}, axis) * over_trace};
    const Floats over_length = each(1) / hn::Sqrt(dot(axis, axis) + each(1e-30F));
    axis = {axis[0] * over_length, axis[1] * over_length, axis[2] * over_length};
  }
  return axis;
}

// Each response is split into its part along the main colour and the rest, which has little signal.
HWY_NOINLINE inline void respond(const BankStep& step, Responses<3>& patches) {
  const std::array axes{main_colour(patches, 0), main_colour(patches, 1), main_colour(patches, 2)};
  std::array<Batch, kFilters> main_now;
  std::array<Batch, kFilters> main_data;
  Context context;
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Colour now = colour_at(patches.now, k, v);
      const Floats main = main_now[k][v] = dot(axes[v], now);
      const Floats data = main_data[k][v] = dot(axes[v], colour_at(patches.data, k, v));
      context.energies[k][v] = log_energy(main * main);
      context.energies[kFilters + k][v] = log_energy(data * data);
      context.energies[2 * kFilters + k][v] =
          log_energy(hn::Abs(hn::NegMulAdd(main, main, dot(now, now))));
    }
  }
  patches.trust = context.evaluate(step);
  // Two loops, each short enough for the processor to overlap its rounds.
  const auto& [main_own, rest_own] = step.own;
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Floats pull = context.terms[kFilters + k][v];
      context.terms[kFilters + k][v] = reaction(main_own, k, pull, context.energies[k][v]);
      context.energies[kFilters + k][v] =
          reaction(rest_own, k, pull, context.energies[2 * kFilters + k][v]);
    }
  }
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Colour now = colour_at(patches.now, k, v);
      const Colour data = colour_at(patches.data, k, v);
      const Floats drawn = context.energies[kFilters + k][v];
      const Colour mixed{hn::MulAdd(drawn, data[0] - now[0], now[0]),
                         hn::MulAdd(drawn, data[1] - now[1], now[1]),
                         hn::MulAdd(drawn, data[2] - now[2], now[2])};
      const Floats main_gap = main_data[k][v] - main_now[k][v];
      const Floats main = hn::MulAdd(context.terms[kFilters + k][v], main_gap, main_now[k][v]);
      const Floats main_in_mixed = hn::MulAdd(drawn, main_gap, main_now[k][v]);

      const Floats seen = context.energies[k][v];
      const Floats rest_seen = context.energies[2 * kFilters + k][v];
      const Floats main_edge =
          hn::MulAdd(each(main_own.edge_by_other_colours[k]), rest_seen, context.terms[k][v]);
      const Floats rest_edge = hn::MulAdd(each(rest_own.edge_by_other_colours[k]), seen,
                                          context.terms[2 * kFilters + k][v]);
      const Floats rest_kept =
          survival(rest_own, k, rest_edge, rest_seen,
                   hn::Abs(hn::NegMulAdd(main_in_mixed, main_in_mixed, dot(mixed, mixed))));
      const Floats along = hn::NegMulAdd(
          rest_kept, main_in_mixed, main * survival(main_own, k, main_edge, seen, main * main));
#pragma GCC unroll 4
      for (size_t c = 0; c < 3; ++c) {
        patches.now[c * kFilters + k][v] =
            hn::MulAdd(axes[v][c], along, hn::MulSub(rest_kept, mixed[c], now[c]));
      }
    }
  }
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
