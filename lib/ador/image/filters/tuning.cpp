// Without a clean image, the error of a filter `F` on `N` samples with white noise is Stein's
// unbiased risk estimate (SURE),
//
//     |F(y) - y|^2 / N + 2 sigma^2 div F / N - sigma^2
//
// with the divergence from one random probe (Ramani, Blu and Unser, IEEE Trans. Image Process. 17,
// 2008).
#include "ador/image/filters/tuning.hpp"

#include <cmath>
#include <iomanip>
#include <opencv2/core.hpp>
#include <opencv2/core/utils/fp_control_utils.hpp>

#include "ador/core/require.hpp"
#include "ador/core/samples.hpp"
#include "ador/diffusion/kernel.hpp"
#include "ador/image/filters/pyramid.hpp"
#include "ador/image/noise.hpp"
#include "ador/image/noise/noise_model.hpp"
#include "ador/image/noise/volume/slice_correlation.hpp"
#include "ador/image/volume/volume_plan.hpp"
#include "ador/image/volume/wavefront.hpp"

namespace ador::detail {
namespace {

constexpr size_t kMaxWholePixels = size_t{1} << 19U;
constexpr double kProbeSize =
    0.1;  // in sigmas: small enough to be linear, large enough to clear rounding
constexpr double kWorthwhile = 2e-3;  // of the error, or 0.01 dB; the optimum is often very flat
constexpr int kMaxStrides = 8;
constexpr int kStripRows = 16;  // of a difference, which then stays in the cache

template <int kCrops, int kSide>
std::vector<cv::Range> crop_ranges(int length) {
  if (length <= kSide * kCrops) {
    return {{0, length}};
  }
  std::vector<cv::Range> ranges;
  for (int i = 0; i < kCrops; ++i) {
    const int start = length / (2 * kCrops) * (2 * i + 1) - kSide / 2;
    ranges.emplace_back(start, start + kSide);
  }
  return ranges;
}

cv::Mat filled_at(const cv::Mat& image, int depth) {
  cv::Mat converted;
  image.convertTo(converted, depth);
  return without_holes(converted);
}

// `crops_of`, for a volume too. `stack` becomes that of the crops.
cv::Mat crops_in(const cv::Mat& picture, int depth, Stack& stack) {
  if (!stack.is_volume() || picture.total() <= kMaxWholePixels) {
    return crops_of(picture, depth);
  }
  const auto ranges = crop_ranges<3, 28>;
  const cv::Mat crops = Stack(stack).filtered(picture, [&](std::vector<cv::Mat>& slices) {
    std::vector<cv::Mat> kept;
    for (const cv::Range range : ranges(stack.slices)) {
      for (int z = range.start; z < range.end; ++z) {
        kept.push_back(joined_pieces(slices[z], ranges));
      }
    }
    stack.slices = static_cast<int>(kept.size());
    slices = kept;
  });
  return filled_at(crops, depth);
}

// Whether neighbouring slices share some of their noise.
bool is_shared(const VolumeSample& sample) {
  std::vector<cv::Mat> runs(sample.runs.size());
  std::ranges::transform(sample.runs, runs.begin(), [](const cv::Mat& run) {
    return filled_at(run, work_depth_for(run.depth()));
  });
  return noise_across_slices(runs)[0] > 1.01;
}

}  // namespace

cv::Mat crops_of(const cv::Mat& image, int depth) {
  return filled_at(
      image.total() > kMaxWholePixels ? joined_pieces(image, crop_ranges<6, 96>) : image, depth);
}

// Diffusion one step at a time, on planes that stay where they are.
class Tuner::Trial {
 public:
  Trial(const cv::Mat& start, const Diffusion& op, const Stack& stack)
      : kernel_(op, start.rows == 1), edge_(op.edge), stack_(stack) {
    tile_.cells = tile_.field = {cv::Point(kernel_.halo()), start.size()};
    tile_.planes = make_planes(start.channels(), start.size() + kernel_.halo() * 2, start.depth());
    unpack(start, tile_.planes, tile_.cells.tl());
  }

  void advance(double step) {
    if (stack_.is_volume()) {
      advance_volume(step);
      return;
    }
    const cv::FPDenormalsIgnoreHintScope flush_denormals;
    for (cv::Mat& plane : tile_.planes) {
      fill_ghosts(plane, tile_.field, {{}, plane.size()}, {});
    }
    kernel_.add_rate(tile_, step, tile_.planes);
  }

  [[nodiscard]] cv::Mat channel(size_t c) const { return tile_.planes[c](tile_.cells); }

 private:
  void advance_volume(double step) {
    const cv::Mat picture(tile_.cells.size(), CV_MAKETYPE(tile_.planes[0].depth(),
                                                          static_cast<int>(tile_.planes.size())));
    pack(tile_.planes, tile_.cells.tl(), picture);
    const VolumePlan plan = [&](const SliceStream& volume) {
      return diffuse_volume(volume, picture.type(), edge_, stack_.spacing, step, 1);
    };
    unpack(stack_.filtered(picture, [&](auto& slices) { slices = filtered_by(plan, slices); }),
           tile_.planes, tile_.cells.tl());
  }

  DiffusionKernel kernel_;
  EdgeFunction edge_;
  const Stack& stack_;
  Tile tile_;
};

double with_three_digits(double value) { return std::stod(text(std::setprecision(3), value)); }

Tuner::Tuner(const cv::Mat& noisy, const cv::Mat& reference, std::optional<double> sigma,
             const Stack& stack)
    : uses_crops_(noisy.total() > kMaxWholePixels), stack_(stack) {
  const VolumeSample volume = stack.is_volume()
                                  ? sample_of_volume(stack.slices_of(noisy), stack.spacing)
                                  : VolumeSample{{sample_of(noisy)}};
  const cv::Mat& sample = volume.runs[0];
  const bool can_model =
      !is_too_small_to_denoise(noisy.size()) && (noisy.channels() == 1 || noisy.channels() == 3);
  const NoiseModel noise =
      can_model ? model_noise(sample, sigma) : NoiseModel{sigma ? *sigma : estimate_noise(sample)};
  sigma_ = noise.sigma;
  stack_.spacing = volume.spacing;
  noisy_ = crops_in(noisy, work_depth_for(noisy.depth(), sigma_ > 0 ? sigma_ : 1), stack_);
  if (!reference.empty()) {
    Stack whole = stack;
    target_ = crops_in(reference, noisy_.depth(), whole);
  } else if (noise.is_correlated || sigma_ == 0 || (!sigma && is_shared(volume))) {
    judge_ = Judge::Denoiser;
    target_ = denoised(noisy_, stack_, {});
  } else {
    judge_ = Judge::Stein;
    target_ = noisy_;
    probe_.create(noisy_.size(), noisy_.type());
    cv::RNG(0x9E3779B97F4A7C15U).fill(probe_.reshape(1), cv::RNG::NORMAL, 0, kProbeSize * sigma_);
  }
}

cv::Mat denoised(const cv::Mat& picture, const Stack& stack, const DenoiseOptions& options,
                 const Progress& progress) {
  if (stack.is_volume()) {
    return stack.filtered(picture, [&](std::vector<cv::Mat>& slices) {
      denoise_3d(slices, slices, stack.spacing, options, progress);
    });
  }
  cv::Mat result;
  denoise(picture, result, options, progress);
  return result;
}

// From the sums of (result - noisy)^2 and of probe (result with the probe - result).
double Tuner::stein_risk(double residual, double response) const {
  const double samples = static_cast<double>(noisy_.total()) * noisy_.channels();
  return (residual + 2 * response / (kProbeSize * kProbeSize)) / samples - sigma_ * sigma_;
}

std::optional<double> Tuner::denoiser_error() const {
  if (judge_ != Judge::Stein) {
    return std::nullopt;
  }
  const cv::Mat plain = denoised(noisy_, stack_, {sigma_});
  const cv::Mat probed = denoised(noisy_ + probe_, stack_, {sigma_});
  return stein_risk(cv::norm(plain, noisy_, cv::NORM_L2SQR), probe_.dot(probed - plain));
}

Tuner::Result Tuner::run(const PeronaMalikOptions& options, double kappa, double step,
                         bool whole_curve) const {
  Result result{kappa, 0, step};
  const Diffusion op = operator_for(options, {options.edge, kappa});
  std::vector<Trial> trials;
  trials.emplace_back(noisy_, op, stack_);
  Planes targets;
  Planes probes;
  cv::split(target_, targets);
  if (judge_ == Judge::Stein) {
    trials.emplace_back(noisy_ + probe_, op, stack_);
    cv::split(probe_, probes);
  }
  cv::Mat difference;
  const auto error_now = [&] {
    double squares = 0;
    double response = 0;
    for (size_t c = 0; c < targets.size(); ++c) {
      const cv::Mat plain = trials[0].channel(c);
      const cv::Mat probed = trials.back().channel(c);
      for (int y = 0; y < plain.rows; y += kStripRows) {
        const cv::Range rows(y, std::min(plain.rows, y + kStripRows));
        cv::subtract(plain.rowRange(rows), targets[c].rowRange(rows), difference);
        squares += difference.dot(difference);
        if (!probes.empty()) {
          cv::subtract(probed.rowRange(rows), plain.rowRange(rows), difference);
          response += difference.dot(probes[c].rowRange(rows));
        }
      }
    }
    return probes.empty() ? squares / static_cast<double>(noisy_.total() * targets.size())
                          : stein_risk(squares, response);
  };
  const auto last_step = [&] {
    const int wanted = options.iterations.value_or(result.iterations);
    const int beyond = whole_curve ? wanted / 2 + 4 : (options.iterations ? 0 : 2);
    return std::max(wanted, std::min(kMaxSteps, wanted + beyond));
  };
  result.errors = {error_now()};
  for (int done = 1; done <= last_step(); ++done) {
    for (Trial& trial : trials) {
      trial.advance(step);
    }
    result.errors.push_back(error_now());
    result.iterations =
        result.errors[done] < result.errors[result.iterations] ? done : result.iterations;
  }
  result.iterations = options.iterations.value_or(result.iterations);
  result.error = result.errors[result.iterations];
  return result;
}

Tuner::Result Tuner::tune(PeronaMalikOptions options) const {
  options.sigma = sigma_;
  const PeronaMalikSummary start = stack_.is_volume()
                                       ? settings_for(noisy_, stack_.spacing, options)
                                       : settings_for(noisy_, options);
  double kappa = options.kappa.value_or(with_three_digits(start.kappa));
  if (!options.kappa && sigma_ > 0) {
    double least = run(options, kappa, start.step, false).error;
    const auto improves_by = [&](double factor) {
      const Result tried = run(options, with_three_digits(kappa * factor), start.step, false);
      const bool better = tried.error < least - kWorthwhile * std::abs(least);
      if (better) {
        std::tie(kappa, least) = std::pair(tried.kappa, tried.error);
      }
      return better;
    };
    // Walk downhill in long strides, then try a short one each way.
    for (const double factor : {1 / 1.4, 1.4}) {
      int strides = 0;
      while (strides < kMaxStrides && improves_by(factor)) {
        ++strides;
      }
      if (strides > 0) {
        break;
      }
    }
    if (!improves_by(1.18)) {
      improves_by(1 / 1.18);
    }
  }
  return run(options, kappa, start.step, true);
}

}  // namespace ador::detail
