// One step of the network, on the cosine coefficients of a patch. With `L(c) = log2(1 + c^2)`:
//
//     h = ReLU(W_in [L(estimate), L(data)] + bias)              the hidden layer
//     mixed = estimate + lorentz(W_a h + ...) (data - estimate)   reaction
//     result = (1 - lorentz(W_g h + ...)) mixed                   diffusion
//
// where `lorentz(x) = 1 / (1 + 2^x)`, and the dots are each coefficient's own log energies, times
// its `DiagonalWeights`. tools/fit/model.py is the plain form. Each SIMD lane is a patch. Included
// once for each SIMD target.
#if defined(ADOR_DIFFUSION_BANK_RESPONSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ADOR_DIFFUSION_BANK_RESPONSE_INL
#undef ADOR_DIFFUSION_BANK_RESPONSE_INL
#else
#define ADOR_DIFFUSION_BANK_RESPONSE_INL
#endif

#include "ador/diffusion/edge-inl.hpp"
#include "ador/image/learned/cosine-inl.hpp"
#include "ador/image/learned/filter_bank.hpp"

HWY_BEFORE_NAMESPACE();
namespace ador::detail::HWY_NAMESPACE {

/// Patches go through in batches of this many vectors, so that each weight is loaded once for all.
inline constexpr size_t kBatch = 3;
using Batch = std::array<Floats, kBatch>;

/// Cosine coefficients over their noise's standard deviation, by channel and then filter.
template <size_t kChannels>
struct Responses {
  std::array<Batch, kChannels * kFilters> estimate;  ///< in: the coefficients; out: their change
  std::array<Batch, kChannels * kFilters> data;
  Batch confidence;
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
        const Floats weight = splat(weights[r * columns + column]);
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
      kFloats, hn::BitCast(hn::RebindToSigned<decltype(kFloats)>(), energy + splat(1)));
  const Floats linear = hn::MulAdd(bits, splat(0x1p-23F), splat(-127));
  const Floats fraction = linear - hn::Floor(linear);
  return hn::MulAdd(hn::NegMulAdd(fraction, fraction, fraction), splat(0.3466F), linear);
}

/// `2^x`, within 3%.
HWY_INLINE Floats rough_exp2(Floats x, float bound) {
  const Floats bits = hn::MulAdd(hn::Min(hn::Max(x, splat(-bound)), splat(bound)), splat(0x1p23F),
                                 splat(126.957F * 0x1p23F));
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

// The fraction of the way that the reaction moves a coefficient towards the data's.
HWY_INLINE Floats reaction_share(const DiagonalWeights& diagonal, size_t k, Floats reaction_input,
                                 Floats log_estimate) {
  return lorentz_of_log(hn::MulAdd(splat(diagonal.reaction_by_estimate[k]), log_estimate,
                                   reaction_input + splat(diagonal.reaction[k])));
}

// The fraction of a coefficient that diffusion leaves: 1 - g.
HWY_INLINE Floats shrinkage(const DiagonalWeights& diagonal, size_t k, Floats edge,
                            Floats log_estimate, Floats energy) {
  const Floats known =
      hn::MulAdd(splat(diagonal.edge_by_estimate[k]), log_estimate, edge + splat(diagonal.edge[k]));
  return lorentz_of_log(
      hn::Neg(hn::MulAdd(splat(diagonal.edge_by_mixture[k]), log_energy(energy), known)));
}

// The hidden layer. It sees the whole patch, and returns the patch's weight in the overlap.
class HiddenLayer {
 public:
  std::array<Batch, 3 * kFilters>
      /// The log energies of the estimate, of the data, and of the estimate's other colours.
      inputs;
  /// For diffusion, for the reaction, and for the other colours' diffusion.
  std::array<Batch, 3 * kFilters> outputs;
  std::array<Batch, kHiddenUnits> units;

  HWY_INLINE Batch evaluate(const StepWeights& step) {
    apply_matrix(step.input_weights, inputs.data(), units.data());
    Batch confidence{};
    for (size_t j = 0; j < kHiddenUnits; ++j) {
      for (size_t v = 0; v < kBatch; ++v) {
        units[j][v] = hn::Max(units[j][v] + splat(step.bias[j]), splat(0));
        confidence[v] = hn::MulAdd(splat(step.confidence[j]), units[j][v], confidence[v]);
      }
    }
    apply_matrix(step.output_weights, units.data(), outputs.data());
    return {rough_exp2(confidence[0], 8), rough_exp2(confidence[1], 8),
            rough_exp2(confidence[2], 8)};
  }
};

HWY_NOINLINE inline void respond(const StepWeights& step, Responses<1>& patches) {
  std::array<Batch, kFilters> estimate;
  std::array<Batch, kFilters> after;
  apply_matrix(step.basis, patches.estimate.data(), estimate.data());
  apply_matrix(step.basis, patches.data.data(), after.data());
  HiddenLayer hidden;
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      hidden.inputs[k][v] = log_energy(estimate[k][v] * estimate[k][v]);
      hidden.inputs[kFilters + k][v] = log_energy(after[k][v] * after[k][v]);
    }
  }
  patches.confidence = hidden.evaluate(step);
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Floats log_estimate = hidden.inputs[k][v];
      const Floats mixed = hn::MulAdd(
          reaction_share(step.diagonal[0], k, hidden.outputs[kFilters + k][v], log_estimate),
          after[k][v] - estimate[k][v], estimate[k][v]);
      after[k][v] =
          mixed * shrinkage(step.diagonal[0], k, hidden.outputs[k][v], log_estimate, mixed * mixed);
    }
  }
  std::array<Batch, kHiddenUnits> flux;
  apply_matrix(step.analysis, after.data(), flux.data());
  for (size_t j = 0; j < kHiddenUnits; ++j) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Floats known = splat(step.second_edge[j]) + hidden.units[j][v];
      flux[j][v] =
          flux[j][v] * lorentz_of_log(hn::MulAdd(splat(step.second_edge[kHiddenUnits + j]),
                                                 log_energy(flux[j][v] * flux[j][v]), known));
    }
  }
  apply_matrix(step.synthesis, flux.data(), patches.data.data());
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      after[k][v] = after[k][v] + patches.data[k][v] - estimate[k][v];
    }
  }
  apply_matrix(step.basis_transpose, after.data(), patches.estimate.data());
}

using Colour = std::array<Floats, 3>;

HWY_INLINE Colour colour_at(const std::array<Batch, 3 * kFilters>& responses, size_t k, size_t v) {
  return {responses[k][v], responses[kFilters + k][v], responses[2 * kFilters + k][v]};
}

// The patch's principal component in colour, by power iteration from grey.
HWY_INLINE Colour main_colour(const Responses<3>& patches, size_t v) {
  std::array<Floats, 6> sums{splat(4)};  // a prior, so that a flat patch gets grey
  for (size_t k = 1; k < kFilters; ++k) {
    const auto [a, b, c] = colour_at(patches.estimate, k, v);
    sums = {hn::MulAdd(a, a, sums[0]), hn::MulAdd(a, b, sums[1]), hn::MulAdd(a, c, sums[2]),
            hn::MulAdd(b, b, sums[3]), hn::MulAdd(b, c, sums[4]), hn::MulAdd(c, c, sums[5])};
  }
  const Floats over_trace = splat(1) / (sums[0] + sums[3] + sums[5]);
  Colour axis{splat(1), splat(0), splat(0)};
  for (int round = 0; round < 3; ++round) {
    axis = {dot<3>({sums[0], sums[1], sums[2]}, axis) * over_trace,
            dot<3>({sums[1], sums[3], sums[4]}, axis) * over_trace,
            dot<3>({sums[2], sums[4], sums[5]}, axis) * over_trace};
    const Floats over_length = splat(1) / hn::Sqrt(dot(axis, axis) + splat(1e-30F));
    axis = {axis[0] * over_length, axis[1] * over_length, axis[2] * over_length};
  }
  return axis;
}

// Each coefficient is split into its part along the principal colour and the rest, which has little
// signal.
HWY_NOINLINE inline void respond(const StepWeights& step, Responses<3>& patches) {
  const std::array axes{main_colour(patches, 0), main_colour(patches, 1), main_colour(patches, 2)};
  std::array<Batch, kFilters> main_estimate;
  std::array<Batch, kFilters> main_data;
  HiddenLayer hidden;
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Colour estimate = colour_at(patches.estimate, k, v);
      const Floats main = main_estimate[k][v] = dot(axes[v], estimate);
      const Floats data = main_data[k][v] = dot(axes[v], colour_at(patches.data, k, v));
      hidden.inputs[k][v] = log_energy(main * main);
      hidden.inputs[kFilters + k][v] = log_energy(data * data);
      hidden.inputs[2 * kFilters + k][v] =
          log_energy(hn::Abs(hn::NegMulAdd(main, main, dot(estimate, estimate))));
    }
  }
  patches.confidence = hidden.evaluate(step);
  // Two loops, each short enough for the processor to overlap its iterations.
  const auto& [main_weights, rest_weights] = step.diagonal;
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Floats reaction_input = hidden.outputs[kFilters + k][v];
      hidden.outputs[kFilters + k][v] =
          reaction_share(main_weights, k, reaction_input, hidden.inputs[k][v]);
      hidden.inputs[kFilters + k][v] =
          reaction_share(rest_weights, k, reaction_input, hidden.inputs[2 * kFilters + k][v]);
    }
  }
  for (size_t k = 0; k < kFilters; ++k) {
    for (size_t v = 0; v < kBatch; ++v) {
      const Colour estimate = colour_at(patches.estimate, k, v);
      const Colour data = colour_at(patches.data, k, v);
      const Floats rest_reaction = hidden.inputs[kFilters + k][v];
      const Colour mixed{hn::MulAdd(rest_reaction, data[0] - estimate[0], estimate[0]),
                         hn::MulAdd(rest_reaction, data[1] - estimate[1], estimate[1]),
                         hn::MulAdd(rest_reaction, data[2] - estimate[2], estimate[2])};
      const Floats main_gap = main_data[k][v] - main_estimate[k][v];
      const Floats main =
          hn::MulAdd(hidden.outputs[kFilters + k][v], main_gap, main_estimate[k][v]);
      const Floats main_in_mixed = hn::MulAdd(rest_reaction, main_gap, main_estimate[k][v]);

      const Floats log_estimate = hidden.inputs[k][v];
      const Floats log_rest = hidden.inputs[2 * kFilters + k][v];
      const Floats main_edge =
          hn::MulAdd(splat(main_weights.edge_by_other_colours[k]), log_rest, hidden.outputs[k][v]);
      const Floats rest_edge = hn::MulAdd(splat(rest_weights.edge_by_other_colours[k]),
                                          log_estimate, hidden.outputs[2 * kFilters + k][v]);
      const Floats rest_kept =
          shrinkage(rest_weights, k, rest_edge, log_rest,
                    hn::Abs(hn::NegMulAdd(main_in_mixed, main_in_mixed, dot(mixed, mixed))));
      const Floats along =
          hn::NegMulAdd(rest_kept, main_in_mixed,
                        main * shrinkage(main_weights, k, main_edge, log_estimate, main * main));
#pragma GCC unroll 4
      for (size_t c = 0; c < 3; ++c) {
        patches.estimate[c * kFilters + k][v] =
            hn::MulAdd(axes[v][c], along, hn::MulSub(rest_kept, mixed[c], estimate[c]));
      }
    }
  }
}

}  // namespace ador::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
