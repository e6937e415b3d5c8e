#pragma once

#include <vector>

#include "ador/core/planes.hpp"
#include "ador/image/denoise.hpp"
#include "ador/image/perona_malik.hpp"
#include "ador/image/volume/stack.hpp"

namespace ador::detail {

/// Finds Perona-Malik's best settings for one image or volume, with or without a clean copy.
class Tuner {
 public:
  enum class Judge {
    Reference,
    Stein,     ///< Stein's unbiased risk estimate, with one random probe
    Denoiser,  ///< the distance from `denoise`'s result, where noise is too correlated for Stein
  };

  struct Result {
    double kappa = 0;
    int iterations = 0;
    double step = 0;
    double error = 0;            ///< mean square; an estimate can fall below 0
    std::vector<double> errors;  ///< after 0, 1, 2, ... steps at this kappa
  };

  static constexpr int kMaxSteps = 100;

  /// `reference` may be empty. `sigma` is that of white noise, if it is known.
  Tuner(const cv::Mat& noisy, const cv::Mat& reference, std::optional<double> sigma,
        const Stack& stack = {});

  /// Searches over whichever of kappa and the iterations `options` leaves unset. Kappa comes out
  /// with three digits. Threads may call this at once.
  [[nodiscard]] Result tune(PeronaMalikOptions options) const;

  [[nodiscard]] Judge judge() const { return judge_; }
  [[nodiscard]] double sigma() const { return sigma_; }

  /// Whether it works on crops, as it does above half a megapixel.
  [[nodiscard]] bool uses_crops() const { return uses_crops_; }

  /// Stein's estimate of `denoise`'s own error; nothing under another judge.
  [[nodiscard]] std::optional<double> denoiser_error() const;

 private:
  class Trial;

  [[nodiscard]] Result run(const PeronaMalikOptions& options, double kappa, double step,
                           bool whole_curve) const;
  [[nodiscard]] double stein_risk(double residual, double response) const;

  bool uses_crops_;
  Stack stack_;     // of the crops
  cv::Mat noisy_;   // the crops side by side, in floating point
  cv::Mat target_;  // what a result is compared with
  cv::Mat probe_;
  Judge judge_ = Judge::Reference;
  double sigma_ = 0;
};

/// Evenly spread crops, joined into one picture without holes. A search diffuses them hundreds of
/// times, so they cover a third of what `sample_of` takes.
cv::Mat crops_of(const cv::Mat& image, int depth);

/// The default method, on a picture or on the volume that it holds.
cv::Mat denoised(const cv::Mat& picture, const Stack& stack, const DenoiseOptions& options,
                 const Progress& progress = {});

double with_three_digits(double value);

}  // namespace ador::detail
