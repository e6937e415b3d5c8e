#pragma once

#include <random>

#include "ador/image/filters/filter_plan.hpp"
#include "ador/io/image/page.hpp"
#include "support/fields.hpp"

/// Pictures, the noise of real sensors, and what the default denoiser makes of them.
namespace ador::test {

inline cv::Mat denoised(const cv::Mat& image, const DenoiseOptions& options = {}) {
  cv::Mat result;
  denoise(image, result, options);
  return result;
}

inline DenoiseFindings findings_in(const cv::Mat& image) {
  DenoiseFindings last;
  plan_denoise(image, {}, [&](cv::Range, const DenoiseFindings& found) { last = found; });
  return last;
}

inline double rms(const cv::Mat& a, const cv::Mat& b) {
  return cv::norm(as_depth(a, CV_64F), as_depth(b, CV_64F)) /
         std::sqrt(static_cast<double>(a.total() * a.channels()));
}

/// Both are in decibels.
inline double gain_between(const cv::Mat& before, const cv::Mat& after, const cv::Mat& clean) {
  return 20 * std::log10(rms(before, clean) / rms(after, clean));
}

inline double gain_of(const cv::Mat& noisy, const cv::Mat& clean,
                      const DenoiseOptions& options = {}) {
  return gain_between(noisy, denoised(noisy, options), clean);
}

inline cv::Mat sample_photo(const std::string& name) {
  ImageSource source(ADOR_SOURCE_DIR "/images/" + name);
  return as_depth(read_page(source, 0).colour, CV_32F);
}

/// 256 pixels square, from 0 to 255.
inline cv::Mat small_photo(const std::string& name = "camera.png") {
  cv::Mat small;
  cv::resize(sample_photo(name), small, {256, 256}, 0, 0, cv::INTER_AREA);
  return small;
}

/// Replaces each sample `x` of a float image by `draw(x, generator)`.
template <class Draw>
cv::Mat drawn_from(const cv::Mat& image, int seed, const Draw& draw) {
  std::mt19937 generator(seed);
  cv::Mat result = image.clone();
  for (float& value : cv::Mat1f(result.reshape(1))) {
    value = static_cast<float>(draw(value, generator));
  }
  return result;
}

inline cv::Mat photon_counts(const cv::Mat& means, int seed = 3) {
  return drawn_from(means, seed, [](float mean, std::mt19937& generator) {
    return mean > 0 ? std::poisson_distribution<int>(mean)(generator) : 0;
  });
}

inline cv::Mat with_speckle(const cv::Mat& image, double looks, int seed = 3) {
  return drawn_from(image, seed, [&](float mean, std::mt19937& generator) {
    return mean * std::gamma_distribution<>(looks, 1 / looks)(generator);
  });
}

inline cv::Mat with_salt_and_pepper(const cv::Mat& image, double share, int seed = 3) {
  return drawn_from(image, seed, [&](float value, std::mt19937& generator) {
    const double chance = std::uniform_real_distribution<>()(generator);
    return chance < share ? 255 * std::round(chance / share) : value;
  });
}

/// Gaussian stars on black. One in `n` has more than `n` times the least flux.
inline cv::Mat1f stars(cv::Size size, int count, double least_flux, double width, int seed = 4) {
  cv::Mat1f sky(size, 0);
  cv::RNG random(seed);
  for (int star = 0; star < count; ++star) {
    sky(random.uniform(0, size.height), random.uniform(0, size.width)) +=
        static_cast<float>(least_flux / random.uniform(2e-3, 1.0));
  }
  cv::GaussianBlur(sky, sky, {}, width);
  return sky;
}

}  // namespace ador::test
