#include "support/fields.hpp"

namespace ador::test {

TEST(PeronaMalik, DefaultsServeEveryEdgeFunctionAndNoiseLevel) {
  for (const int channels : {1, 3}) {
    const cv::Mat clean = scene({160, 128}, channels);
    for (const double sigma : {5, 30}) {
      const cv::Mat noisy = with_noise(clean, sigma);
      for (const Edge shape : edge_stopping_functions()) {
        cv::Mat result;
        perona_malik(noisy, result, {.edge = shape});
        EXPECT_GT(psnr(result, clean, 255), psnr(noisy, clean, 255) + 3)
            << EdgeFunction(shape, 1).name() << " " << sigma;
      }
    }
  }
}

// Edges amplify errors, so an exponential that is good enough for one step may not be for many.
TEST(PeronaMalik, EightBitsStayWithinALevelOfDoublesOverManySteps) {
  const cv::Mat noisy = as_depth(with_noise(scene({160, 128}, 3), 25), CV_8U);
  const PeronaMalikOptions options{.edge = Edge::Exponential, .kappa = 25, .iterations = 200};
  cv::Mat expected;
  perona_malik(as_depth(noisy, CV_64F), expected, options);
  on_every_simd_target([&] {
    cv::Mat result;
    perona_malik(noisy, result, options);
    EXPECT_LT(distance(result, expected), 1);
  });
}

TEST(PeronaMalik, DefaultsDoNotDependOnUnitsOrOrientation) {
  const cv::Mat noisy = as_depth(with_noise(scene({160, 128}, 3), 12), CV_8U);
  cv::Mat expected;
  perona_malik(as_depth(noisy, CV_32F), expected);
  for (const auto& [depth, gain] :
       {std::pair{CV_8U, 1.0}, {CV_16U, 257}, {CV_16U, 16}, {CV_32F, 1 / 255.0}, {CV_64F, 1e-20}}) {
    cv::Mat result;
    perona_malik(as_depth(noisy, depth, gain).t(), result);
    EXPECT_EQ(result.depth(), depth);
    EXPECT_LT(distance(as_depth(result.t(), CV_64F, 1 / gain), expected),
              depth == CV_8U ? 0.51 : 0.05);
  }
}

TEST(PeronaMalik, LeavesNoiselessImagesAlone) {
  cv::Mat black_and_white(20, 20, CV_8UC3, cv::Scalar::all(0));
  black_and_white.colRange(0, 9) = cv::Scalar::all(255);
  for (const cv::Mat& image : {black_and_white, cv::Mat(9, 9, CV_32F, 0.25),
                               cv::Mat(1, 1, CV_16U, 7), cv::Mat(3, 3, CV_32F, NAN)}) {
    cv::Mat result;
    perona_malik(image, result);
    EXPECT_TRUE(same_bytes(result, image));
  }
}

TEST(PeronaMalik, SmoothsOneRowAlongItself) {
  const cv::Mat clean(1, 500, CV_32F, 100);
  cv::Mat result;
  perona_malik(with_noise(clean, 5), result);
  EXPECT_LT(cv::norm(result, clean), 0.7 * cv::norm(with_noise(clean, 5), clean));
}

TEST(PeronaMalik, ChannelsAreNeverASpaceAxis) {
  const cv::Mat flat(12, 12, CV_8UC3, cv::Scalar(10, 20, 30));
  cv::Mat result;
  perona_malik(flat, result, {.kappa = 100, .iterations = 10});
  EXPECT_TRUE(same_bytes(result, flat));
}

TEST(PeronaMalik, NothingLeaksAcrossADiagonalEdge) {
  cv::Mat disc(41, 41, CV_8U, 20);
  cv::circle(disc, {20, 20}, 13, 220, cv::FILLED);
  cv::Mat result;
  perona_malik(disc, result,
               {.edge = Edge::Exponential, .kappa = 20, .iterations = 50, .neighbours = 8});
  EXPECT_TRUE(same_bytes(result, disc));
}

TEST(PeronaMalik, AFormulaActsLikeTheFunctionItSpells) {
  const cv::Mat noisy = with_noise(scene(), 15);
  cv::Mat named;
  cv::Mat spelt;
  perona_malik(noisy, named);
  perona_malik(noisy, spelt, {.edge = EdgeFormula{"own", [](double s, double kappa) {
                                                    return 1 / (1 + s * s / (kappa * kappa));
                                                  }}});
  EXPECT_LT(distance(named, spelt), 0.01);
}

TEST(Noise, IsEstimatedWithinFivePercent) {
  for (const double sigma : {2, 10, 50}) {
    EXPECT_NEAR(estimate_noise(with_noise(scene({320, 256}, 3), sigma)) / sigma, 1, 0.05);
  }
}

TEST(Quality, MatchesTheDefinitionsOnFlatImages) {
  const cv::Mat a(200, 30, CV_8UC3, cv::Scalar::all(100));
  const cv::Mat b(200, 30, CV_8UC3, cv::Scalar::all(110));
  EXPECT_NEAR(psnr(a, b, 255), 20 * std::log10(25.5), 1e-9);
  EXPECT_NEAR(ssim(a, b, 255),
              (2 * 100 * 110 + 2.55 * 2.55) / (100 * 100 + 110 * 110 + 2.55 * 2.55), 1e-9);
  EXPECT_NEAR(ssim(a.row(0), a.row(0), 255), 1, 1e-12);
  EXPECT_THAT(refusal([&] { psnr(a, b.row(0), 255); }), HasSubstr("same shape"));
}

TEST(Quality, SsimMatchesOneWindowComputedByHand) {
  const cv::Mat a = random_field({11, 11}, CV_64F, 1, 1);
  const cv::Mat b = with_noise(a, 0.2);
  const cv::Mat line = cv::getGaussianKernel(11, 1.5);
  const cv::Mat window = line * line.t();
  const double mean_a = window.dot(a);
  const double mean_b = window.dot(b);
  const cv::Mat da = a - mean_a;
  const cv::Mat db = b - mean_b;
  const double brightness =
      (2 * mean_a * mean_b + 1e-4) / (mean_a * mean_a + mean_b * mean_b + 1e-4);
  const double structure =
      (2 * window.dot(da.mul(db)) + 9e-4) / (window.dot(da.mul(da) + db.mul(db)) + 9e-4);
  EXPECT_NEAR(ssim(a, b, 1), brightness * structure, 1e-12);
}

TEST(PeronaMalik, WritesThroughATemporaryViewAndLeavesTheRest) {
  cv::Mat image = random_field({30, 20}, CV_16UC3);
  const cv::Rect part(3, 4, 15, 11);
  cv::Mat expected = image.clone();
  cv::Mat filtered;
  perona_malik(image(part).clone(), filtered);
  filtered.copyTo(expected(part));
  perona_malik(image(part), image(part));
  EXPECT_TRUE(same_bytes(image, expected));
}

}  // namespace ador::test
