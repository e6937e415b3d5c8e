#include "ador/image/noise/noise_model.hpp"

#include "ador/image/noise/variance_curve.hpp"
#include "support/noises.hpp"

namespace ador::test {
namespace {

double deviation_of(const cv::Mat& samples) {
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(samples, mean, deviation);
  return deviation[0];
}

// Bands of 40 columns, each three times as bright as the last.
cv::Mat1f steps_of_light() {
  cv::Mat1f light(256, 320);
  for (int x = 0; x < light.cols; ++x) {
    const int band = x / 40;
    light.col(x) = static_cast<float>(10 * std::pow(3, band));
  }
  return light;
}

// A page of text, with `picture` at its right.
cv::Mat beside_text(const cv::Mat& picture) {
  cv::Mat1b text(picture.rows, 2 * picture.cols, 255);
  for (int y = 16; y < text.rows; y += 17) {
    cv::putText(text, cv::format("%d: an edge in a picture and a shock in a flow are alike", y),
                {4, y}, cv::FONT_HERSHEY_SIMPLEX, 0.5, 0, 1, cv::LINE_AA);
  }
  cv::Mat page;
  cv::hconcat(text, picture, page);
  return page;
}

}  // namespace

TEST(NoiseModel, StabilisesPhotonNoiseAndSpeckleOverThreeDecades) {
  const cv::Mat1f light = steps_of_light();
  for (const cv::Mat& noisy : {photon_counts(light), with_speckle(light, 30)}) {
    cv::Mat stabilised;
    stabilise(model_noise(noisy).stabilisers, noisy, stabilised);
    for (int x = 0; x < light.cols; x += 40) {
      EXPECT_NEAR(deviation_of(stabilised.colRange(x, x + 40)), 1, 0.25) << "at " << light(0, x);
    }
  }
}

TEST(NoiseModel, TheStabilisersInverseHasNoBias) {
  // The variance of z is 1 + z, so with this origin it is that of photon counts.
  const Stabiliser stabiliser({1, 1, 1, {0, 1, 2, 3, 4, 5, 6, 7, 8}}, 300);
  for (const float mean : {0.5F, 2.0F, 10.0F, 100.0F}) {
    cv::Mat counts = photon_counts(cv::Mat1f(200, 200, mean));
    const double total = cv::sum(counts)[0];
    const cv::Mat1f stabilised(counts.size());
    stabiliser.forward(counts, stabilised);
    stabiliser.remove(stabilised - cv::mean(stabilised), counts);
    EXPECT_NEAR(cv::sum(counts)[0] / total, 1, 1e-3) << mean;
  }
}

TEST(NoiseModel, FindsNoiseThatTheChannelsShare) {
  const cv::Mat clean = small_photo("astronaut.png");
  cv::Mat shared;
  cv::cvtColor(with_noise(cv::Mat1f(clean.size(), 0), 15, 5), shared, cv::COLOR_GRAY2RGB);
  const NoiseModel noise = model_noise(with_noise(clean, 5) + shared);
  const double grey_over_colour = std::sqrt(3 * 15 * 15 + 5 * 5) / 5;
  EXPECT_NEAR(noise.spectra[0][0][6] / noise.spectra[0][1][6] / grey_over_colour, 1, 0.2);
}

TEST(NoiseModel, TextBesideAPhotoHidesNoNoiseAndStaysAsItIs) {
  const cv::Mat clean = small_photo();
  const cv::Mat noisy = as_depth(with_noise(clean, 15), CV_8U);
  const cv::Mat page = beside_text(noisy);
  const cv::Mat result = denoised(page);
  EXPECT_LT(rms(result.colRange(512, 768), clean), 1.06 * rms(denoised(noisy), clean));
  EXPECT_LT(distance(result.colRange(0, 440), page.colRange(0, 440)), 1);
}

TEST(NoiseModel, EveryMethodSeesPastTextAndMasks) {
  const cv::Mat noisy = as_depth(with_noise(small_photo(), 15), CV_8U);
  cv::Mat masked;
  cv::copyMakeBorder(noisy, masked, 128, 128, 128, 128, cv::BORDER_CONSTANT, 0);
  for (const cv::Mat& image : {masked, beside_text(noisy)}) {
    cv::Mat result;
    EXPECT_NEAR(estimate_noise(image), 15, 1.5);
    EXPECT_NEAR(perona_malik(image, result).sigma.value_or(0), 15, 1.5);
  }
}

TEST(NoiseModel, FollowsNoiseThatGrowsAcrossTheImage) {
  const cv::Mat clean = small_photo();
  const cv::Mat noise = with_noise(cv::Mat1f(clean.size(), 0), 1);
  for (int x = 0; x < noise.cols; ++x) {
    noise.col(x) *= 4 + 0.1 * x;
  }
  EXPECT_GT(gain_of(clean + noise, clean),
            gain_of(clean + noise, clean, {deviation_of(noise)}) + 0.25);
}

}  // namespace ador::test
