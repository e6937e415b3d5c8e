#include "ador/image/metrics/statistics.hpp"
#include "ador/image/noise/immerkaer.hpp"
#include "ador/image/noise/noise_model.hpp"
#include "support/noises.hpp"

namespace ador::test {

TEST(Denoise, BeatsPeronaMalikOnPhotosAndIsAsGoodBlindAsTold) {
  for (const std::string name : {"camera.png", "astronaut.png"}) {
    const cv::Mat clean = sample_photo(name)(cv::Rect(60, 30, 250, 250));
    for (const double sigma : {15, 50}) {
      const cv::Mat noisy = with_noise(clean, sigma);
      cv::Mat classic;
      perona_malik(noisy, classic);
      const double blind = psnr(denoised(noisy), clean, 255);
      EXPECT_GT(blind, psnr(classic, clean, 255) + 1) << name << " " << sigma;
      EXPECT_NEAR(blind, psnr(denoised(noisy, {sigma}), clean, 255), 0.1) << name << " " << sigma;
    }
  }
}

TEST(Denoise, FindsCorrelatedNoiseThatAWhiteModelMisses) {
  const cv::Mat clean = scene({320, 256}, 3);
  cv::Mat grain = with_noise(cv::Mat::zeros(clean.size(), clean.type()), 25);
  cv::GaussianBlur(grain, grain, {}, 1);
  const cv::Mat noisy = clean + grain;
  cv::Mat result;
  const DenoiseSummary found = denoise(noisy, result);
  EXPECT_TRUE(found.correlated);
  EXPECT_GT(gain_of(noisy, clean), 4);
  EXPECT_LT(gain_of(noisy, clean, {immerkaer_sigma(noisy)}), 1);
}

TEST(Denoise, FollowsPhotonNoiseAcrossBrightness) {
  cv::Mat1f clean(256, 320);
  for (int x = 0; x < clean.cols; ++x) {
    clean.col(x) = static_cast<float>(20 + 3 * x);
  }
  const cv::Mat noisy = photon_counts(clean);
  cv::Mat stabilised;
  stabilise(model_noise(noisy).stabilisers, noisy, stabilised);
  for (int x = 8; x < clean.cols; x += 32) {
    const cv::Mat strip = stabilised.colRange(x, x + 4);
    EXPECT_NEAR(rms(strip.rowRange(0, 128), strip.rowRange(128, 256)) / std::sqrt(2), 1, 0.2) << x;
  }
  EXPECT_GT(gain_of(noisy, clean), 12);
}

TEST(Denoise, UndoesThePullOfClipping) {
  cv::Mat clean = scene({256, 256});
  clean.rowRange(0, 80) = 8;
  const cv::Mat noisy = as_depth(with_noise(clean, 25), CV_8U);
  EXPECT_GT(cv::mean(noisy.rowRange(0, 70))[0], 14);
  EXPECT_NEAR(cv::mean(denoised(noisy).rowRange(0, 70))[0], 8, 1.5);
}

TEST(Denoise, LeavesADrawingUnchanged) {
  cv::Mat drawing(200, 300, CV_8UC3, cv::Scalar::all(250));
  for (int line = 0; line < 9; ++line) {
    cv::putText(drawing, "Anisotropic diffusion, again and again", {2, 14 + 14 * line},
                cv::FONT_HERSHEY_SIMPLEX, 0.45, {20, 40, 90}, 1, cv::LINE_AA);
  }
  cv::circle(drawing, {150, 160}, 30, {200, 30, 30}, cv::FILLED, cv::LINE_AA);
  for (const cv::Mat& image : {drawing, as_depth(scene({300, 200}, 3), CV_8U),
                               cv::Mat(20, 20, CV_16U, 9), cv::Mat(1, 1, CV_8U, 3)}) {
    EXPECT_TRUE(same_bytes(denoised(image), image)) << image.size();
  }
}

TEST(Denoise, ABlankBorderDoesNotHideTheNoise) {
  cv::Mat framed;
  cv::copyMakeBorder(with_noise(scene({160, 160}), 10), framed, 60, 60, 60, 60, cv::BORDER_CONSTANT,
                     0);
  EXPECT_NEAR(model_noise(framed).sigma, 10, 1);
}

TEST(Denoise, DoesNotDependOnUnitsOrientationOrChannelOrder) {
  for (const int channels : {1, 3}) {
    const cv::Mat noisy = as_depth(with_noise(scene({131, 90}, channels), 8), CV_8U);
    const cv::Mat expected = denoised(as_depth(noisy, CV_32F));
    for (const auto& [depth, gain] : {std::pair{CV_8U, 1.0},
                                      {CV_16U, 257},
                                      {CV_16U, 16},
                                      {CV_32F, 1 / 255.0},
                                      {CV_32F, 1e-25},
                                      {CV_64F, 1e100}}) {
      cv::Mat input = as_depth(noisy, depth, gain).t();
      const auto reverse_channels = [](cv::Mat& image) {
        cv::Mat samples = image.reshape(1, static_cast<int>(image.total()));
        cv::flip(samples, samples, 1);
      };
      reverse_channels(input);
      cv::Mat result = denoised(input);
      reverse_channels(result);
      EXPECT_EQ(result.depth(), depth);
      EXPECT_LT(distance(as_depth(result.t(), CV_64F, 1 / gain), expected),
                depth == CV_8U ? 0.51 : 0.05)
          << channels << " " << gain;
    }
  }
}

TEST(Denoise, AgreesAcrossSimdTargetsAndInPlace) {
  for (const int channels : {1, 2, 3}) {
    const cv::Mat noisy = with_noise(scene({53, 41}, channels), 10);
    const cv::Mat expected = denoised(noisy, {10});
    on_every_simd_target([&] {
      cv::Mat image = noisy.clone();
      denoise(image, image, {10});
      EXPECT_LT(distance(image, expected), 0.01);
    });
  }
}

TEST(Denoise, FullSizeHasNoSeamsAndTheSameBytesOnAnyThreads) {
  const cv::Mat noisy = with_noise(scene({1100, 700}, 3), 20);
  expect_same_on_any_threads([&] { return denoised(noisy); });
  const cv::Rect crossing(320, 128, 480, 480);
  const cv::Rect far_from_its_border(130, 130, 220, 220);
  EXPECT_LT(distance(denoised(noisy(crossing), {20})(far_from_its_border),
                     denoised(noisy, {20})(crossing)(far_from_its_border)),
            0.01);
}

TEST(Denoise, HolesStayHolesAndDoNotSpread) {
  const cv::Mat clean = scene();
  cv::Mat1f noisy = with_noise(clean, 15);
  noisy(cv::Rect(30, 30, 20, 9)) = NAN;
  const cv::Mat result = denoised(noisy);
  EXPECT_EQ(cv::countNonZero(finite_mask(result) != finite_mask(noisy)), 0);
  EXPECT_GT(psnr(result, clean, 255), psnr(noisy, clean, 255) + 8);
}

TEST(Denoise, TheSummaryCoversEveryChannel) {
  const cv::Mat clean = scene({96, 80}, 1);
  cv::Mat image;
  cv::merge(std::vector{with_noise(clean, 5), with_noise(clean, 20), with_noise(clean, 10),
                        cv::Mat(clean.size(), clean.type(), cv::Scalar(7))},
            image);
  const DenoiseSummary found = denoise(image, image);
  EXPECT_NEAR(found.sigma, 20, 2);
  EXPECT_NEAR(found.least_sigma, 5, 1);
  EXPECT_GE(found.most_sigma, found.sigma);
}

TEST(Denoise, StrengthIsMonotonic) {
  const cv::Mat noisy = with_noise(scene(), 15);
  double last = -1;
  for (const double strength : {0.0, 0.5, 1.0, 2.0}) {
    const double removed = cv::norm(denoised(noisy, {.strength = strength}), noisy);
    EXPECT_GT(removed, last);
    last = removed;
  }
}

}  // namespace ador::test
