#include "ador/image/noise/noise_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ador/image/filters/filter_plan.hpp"

// The image is cut into bands of brightness, and each band's flattest blocks show its noise. The
// shape of the spectrum is taken to be the same in all of them. docs/methods.md gives the reasons.

namespace ador::detail {
namespace {

constexpr int kMaxBands = 8;
constexpr int kMinBlocksPerBand = 500;
constexpr double kFlatShare = 0.15;
constexpr float kMaxClipped = 0.02F;
// A scene's power at high frequencies, as a share of its excess at middle ones.
constexpr double kSceneLeak = 0.25;

// A judgement that rises from 0 to 1 between two ratios, so that a small change in the image never
// flips it.
struct Ramp {
  double from;
  double to;

  double operator()(double ratio) const {
    return std::clamp(std::log(ratio / from) / std::log(to / from), 0.0, 1.0);
  }
};

// Of the power at middle frequencies over that at high ones.
constexpr Ramp kCorrelated{2, 4};
constexpr Ramp kCompressed{3.2, 7};
// Of the median block's middle power over the flattest blocks'. Noise is everywhere alike; texture
// is not.
constexpr Ramp kUneven{2.2, 4.4};
// Of the power at quarter size over that at half size. Noise levels off; a scene's power goes on
// rising.
constexpr Ramp kStillRising{1.5, 2.1};

// A camera's smoothing and compression erase faint noise from flat areas, but not from the rest.
// This much, in quanta at middle frequencies, is added back; and more in colour, which they treat
// harder.
constexpr double kErasedNoise = 5.5;
constexpr double kMaxErasedPower = 8;  // times what is seen
constexpr double kErasedColourPower = 3;

// While the power is still rising, how many times the next finer ring's it may be: for each further
// octave, then for rings 1 to 5.
constexpr std::array kGreyGrowth{1.3, 1.3, 1.4, 1.8, 2.0, 2.2};
constexpr std::array kColourGrowth{3.0, 5.0, 4.0, 4.0, 4.0, 4.0};

constexpr double kEvenGain = 1.12;  // within this factor, bands count as equally noisy
constexpr double kMaxWhiteGain = 10;
constexpr double kMaxCorrelatedGain = 2.5;  // less, since texture passes for such noise more easily
constexpr double kRoundingNoise = 0.35;     // in quanta; rounding alone leaves 0.29
constexpr double kTiny = 1e-300;

struct Band {
  double brightness;
  Spectrum spectrum;
  double median_power;  // at middle frequencies
  double power = 0;
};

double mean_over(const std::array<double, kRings>& rings, int first, int last) {
  double sum = 0;
  int count = 0;
  for (int k = 1; k < kFilters; ++k) {
    if (ring_of(k) >= first && ring_of(k) <= last) {
      sum += rings[ring_of(k)];
      ++count;
    }
  }
  return sum / count;
}

double mean_over(const Spectrum& spectrum, int first, int last) {
  return mean_over(spectrum[0], first, last) + mean_over(spectrum[1], first, last) +
         mean_over(spectrum[2], first, last);
}

double high_power(const auto& spectrum) { return mean_over(spectrum, 7, kRings); }
double middle_power(const auto& spectrum) { return mean_over(spectrum, 3, 5); }

template <class Value>
double quantile_over(const std::vector<Band>& bands, double share, const Value& value_of) {
  std::vector<double> values(bands.size());
  std::transform(bands.begin(), bands.end(), values.begin(), value_of);
  std::sort(values.begin(), values.end());
  return values[static_cast<size_t>(share * static_cast<double>(values.size() - 1))];
}

template <class Value>
double median_over(const std::vector<Band>& bands, const Value& value_of) {
  return quantile_over(bands, 0.5, value_of);
}

// Clipping makes a block look calmer than the noise is. Some blocks must stay, however clipped.
void drop_clipped(std::vector<BlockSample>& blocks) {
  std::vector<float> shares(blocks.size());
  std::transform(blocks.begin(), blocks.end(), shares.begin(),
                 [](const BlockSample& block) { return block.clipped; });
  const auto least_clipped = shares.begin() + std::ssize(shares) / 6;
  std::nth_element(shares.begin(), least_clipped, shares.end());
  std::erase_if(blocks, [most = std::max(kMaxClipped, *least_clipped)](const BlockSample& block) {
    return block.clipped > most;
  });
}

// Where noise grows with brightness, a band's flattest blocks are its darkest.
double flattest_brightness(std::span<const BlockSample> blocks) {
  std::vector<std::pair<float, double>> ranked;
  for (const BlockSample& block : blocks) {
    ranked.emplace_back(block.activity[0] + block.activity[1], block.brightness);
  }
  std::sort(ranked.begin(), ranked.end());
  ranked.resize(1 + static_cast<size_t>(kFlatShare * static_cast<double>(ranked.size())));
  return std::accumulate(ranked.begin(), ranked.end(), 0.0,
                         [](double sum, const auto& block) { return sum + block.second; }) /
         static_cast<double>(ranked.size());
}

std::vector<Band> bands_of(std::vector<BlockSample>& blocks) {
  std::sort(blocks.begin(), blocks.end(),
            [](const BlockSample& a, const BlockSample& b) { return a.brightness < b.brightness; });
  const size_t count = std::clamp<size_t>(blocks.size() / kMinBlocksPerBand, 1, kMaxBands);
  std::vector<Band> bands;
  for (size_t b = 0; b < count; ++b) {
    const std::span<const BlockSample> members(&blocks[b * blocks.size() / count],
                                               blocks.size() / count);
    std::vector<double> powers;
    for (const BlockSample& block : members) {
      powers.push_back(middle_power(spectrum_of(block)));
    }
    std::nth_element(powers.begin(), powers.begin() + std::ssize(powers) / 2, powers.end());
    bands.push_back({flattest_brightness(members), flattest_spectrum(members, kFlatShare),
                     powers[powers.size() / 2]});
  }
  return bands;
}

double gain_near(const std::vector<cv::Point2d>& gain, double brightness) {
  return std::min_element(gain.begin(), gain.end(),
                          [&](cv::Point2d a, cv::Point2d b) {
                            return std::abs(a.x - brightness) < std::abs(b.x - brightness);
                          })
      ->y;
}

// A band that is all texture reads too high. Noise varies slowly with brightness, so it is capped
// by its neighbours; and differences that chance could explain are dropped.
std::vector<cv::Point2d> gains_of(const std::vector<Band>& bands, double typical,
                                  double correlation) {
  std::vector<cv::Point2d> gain;
  for (size_t b = 0; b < bands.size(); ++b) {
    double power = bands[b].power;
    if (b > 0 && b + 1 < bands.size()) {
      power = std::min(power, std::max(bands[b - 1].power, bands[b + 1].power));
    }
    const double ratio = std::clamp(std::sqrt(power / typical), 0.1,
                                    std::lerp(kMaxWhiteGain, kMaxCorrelatedGain, correlation));
    gain.emplace_back(bands[b].brightness,
                      std::abs(std::log(ratio)) < std::log(kEvenGain) ? 1 : ratio);
  }
  return gain;
}

Spectrum coarse_spectrum(std::vector<BlockSample> blocks, const std::vector<cv::Point2d>& gain,
                         double lift) {
  for (BlockSample& block : blocks) {
    const auto factor = static_cast<float>(lift * std::pow(gain_near(gain, block.brightness), -2));
    for (size_t half = 0; half < 2; ++half) {
      block.activity[half] *= factor;
      for (auto& rings : block.energy[half]) {
        std::transform(rings.begin(), rings.end(), rings.begin(),
                       [&](float energy) { return energy * factor; });
      }
    }
  }
  return flattest_spectrum(blocks, kFlatShare);
}

// Halving an image quarters the power of white noise, and moves each ring twice as far out.
void cap_growth(std::array<Spectrum, kLevels>& power, int channel) {
  const auto& growth = channel == 0 ? kGreyGrowth : kColourGrowth;
  const double coarse_growth = 4 * power[2][channel][2] / (power[1][channel][2] + kTiny);
  const double doubt = coarse_growth > 0 ? kStillRising(coarse_growth) : 1;
  auto& fine = power[0][channel];
  for (int ring = 5; ring > 0; --ring) {
    const double measured = ring == 1 ? std::min(fine[1], 4 * power[1][channel][2])
                                      : fine[ring];  // less the scene's slopes
    fine[ring] = std::lerp(measured, std::min(measured, growth[ring] * fine[ring + 1]), doubt);
  }
  for (int level = 1; level < kLevels; ++level) {
    const auto& finer = power[level - 1][channel];
    for (int ring = 1; ring < kRings; ++ring) {
      const double same_scale = std::sqrt(finer[std::max(1, ring / 2)] * finer[(ring + 1) / 2]) / 4;
      double& own = power[level][channel][ring];
      own = ring > 1 ? same_scale : std::clamp(own, same_scale, growth[0] * same_scale);
    }
  }
}

void make_white(NoiseModel& model) {
  for (int level = 0; level < kLevels; ++level) {
    for (auto& rings : model.shape[level]) {
      rings.fill(1.0 / (1 << level));
    }
  }
}

void set_shape(const std::array<Spectrum, kLevels>& power, int channels, double unit,
               NoiseModel& model) {
  const double sigma = std::sqrt(mean_over(power[0], 1, kRings) / channels);
  model.sigma = sigma * unit;
  for (int level = 0; level < kLevels; ++level) {
    for (size_t c = 0; c < power[level].size(); ++c) {
      // A channel without noise, such as the colour of a grey picture, still needs a sigma to
      // divide by.
      std::transform(
          power[level][c].begin(), power[level][c].end(), model.shape[level][c].begin(),
          [&](double ring) { return std::max(std::sqrt(ring) / sigma, 0.05 / (1 << level)); });
    }
  }
}

// Returns the root mean square that was seen, before any allowance.
double fit_spectra(NoiseSamples& samples, int channels, NoiseModel& model) {
  drop_clipped(samples.blocks[0]);
  std::vector<Band> bands = bands_of(samples.blocks[0]);
  const auto tilt_of = [](const Band& band) {
    return middle_power(band.spectrum) / (high_power(band.spectrum) + kTiny);
  };
  const double uneven = kUneven(median_over(bands, [](const Band& band) {
    return band.median_power / (middle_power(band.spectrum) + kTiny);
  }));
  // Correlated noise tilts every band; texture tilts only some.
  const double tilted = kCorrelated(quantile_over(bands, 0.2, tilt_of)) * (1 - uneven);
  const auto white_share = [&](const Band& band) {
    return std::lerp(std::clamp(1 - kSceneLeak * (tilt_of(band) - 1), 0.5, 1.0), 1.0, tilted);
  };
  const double compressed = kCompressed(median_over(bands, tilt_of)) * tilted;
  model.correlation = tilted;

  const auto power_in = [&](const Band& band) {
    return std::lerp(white_share(band) * high_power(band.spectrum), middle_power(band.spectrum),
                     tilted) +
           kTiny;
  };
  const double erased = compressed * std::pow(kErasedNoise * samples.quantum / samples.unit, 2);
  for (Band& band : bands) {
    band.power = power_in(band) + std::min(erased, kMaxErasedPower * power_in(band));
  }
  const double typical = median_over(bands, [](const Band& band) { return band.power; });
  const double lift = typical / median_over(bands, power_in);
  model.gain = gains_of(bands, typical, tilted);

  std::array<Spectrum, kLevels> power{};
  for (int level = 1; level < kLevels; ++level) {
    power[level] = coarse_spectrum(samples.blocks[level], model.gain, lift);
  }
  double seen = 0;
  for (int c = 0; c < channels; ++c) {
    for (int ring = 1; ring < kRings; ++ring) {
      power[0][c][ring] = typical * median_over(bands, [&](const Band& band) {
                            return band.spectrum[c][ring] / power_in(band);
                          });
    }
    seen += mean_over(power[0][c], 2, kRings) / (lift * channels);
    cap_growth(power, c);
    const double white = typical * median_over(bands, [&](const Band& band) {
                           return white_share(band) * high_power(band.spectrum[c]) / power_in(band);
                         });
    for (int level = 0; level < kLevels; ++level) {
      const double floor = white / (1 << 2 * level);
      for (double& ring : power[level][c]) {
        ring = std::lerp(floor, std::max(floor, ring), model.correlation) *
               (c > 0 ? std::lerp(1.0, kErasedColourPower, compressed) : 1);
      }
    }
  }
  set_shape(power, channels, samples.unit, model);
  return std::sqrt(seen) * samples.unit;
}

// Photon noise also piles up at zero, but without bias. It gives itself away by growing with
// brightness.
void find_clipping(const NoiseSamples& samples, NoiseModel& model) {
  const double margin = 2 * model.sigma;
  const bool even = std::all_of(model.gain.begin(), model.gain.end(), [&](cv::Point2d knot) {
    return knot.y == 1 ||
           (knot.y < 1 && (knot.x < samples.lowest + margin || knot.x > samples.highest - margin));
  });
  for (size_t end = 0; end < 2; ++end) {
    if (even && model.correlation == 0 && samples.piles_up[end] &&
        samples.highest - samples.lowest > 2 * margin) {
      model.clipped_at[end] = end == 0 ? samples.lowest : samples.highest;
    }
  }
}

}  // namespace

NoiseModel model_noise(const cv::Mat& image, std::optional<double> white_sigma) {
  NoiseSamples samples = sample_blocks(sample_of(image));
  NoiseModel model{.gain = {{samples.lowest, 1}}};
  if (white_sigma) {
    model.sigma = samples.highest > samples.lowest ? *white_sigma : 0;
    make_white(model);
  } else if (std::ssize(samples.blocks[0]) > samples.drawn_blocks) {
    if (!(fit_spectra(samples, image.channels(), model) > kRoundingNoise * samples.quantum)) {
      return {};
    }
  }
  find_clipping(samples, model);
  return model;
}

}  // namespace ador::detail
