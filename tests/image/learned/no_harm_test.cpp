#include "ador/image/learned/trial.hpp"
#include "ador/image/metrics/statistics.hpp"
#include "ador/image/noise/immerkaer.hpp"
#include "support/noises.hpp"

namespace ador::test {
namespace {

// From 0 to 255.
cv::Mat any_picture(cv::RNG& random, std::string& name) {
  const cv::Size size(random.uniform(64, 160), random.uniform(64, 160));
  const auto crop = [&](const cv::Mat& photo) {
    return photo(
        {{random.uniform(0, photo.cols - size.width), random.uniform(0, photo.rows - size.height)},
         size});
  };
  const int seed = random.uniform(0, 1000);
  cv::Mat picture;
  switch (random.uniform(0, 5)) {
    case 0:
      name = "a grey photo";
      return crop(sample_photo("camera.png"));
    case 1:
      name = "a colour photo";
      return crop(sample_photo("astronaut.png"));
    case 2:
      name = "a drawing";
      return crop(scene({320, 320}, 1 + 2 * (seed % 2)));
    case 3:
      name = "stars";
      picture =
          stars(size, size.area() / random.uniform(30, 500), 1, random.uniform(0.8, 2.0), seed);
      break;
    default:
      name = "cells";
      cv::GaussianBlur(random_field(size, CV_32F, seed), picture, {}, random.uniform(2.0, 6.0));
      picture = cv::max(picture, cv::mean(picture)[0]);
  }
  cv::normalize(picture, picture, 10, 245, cv::NORM_MINMAX);
  return picture;
}

// Noise that is fainter than a picture's own grain cannot be seen, or told from it.
cv::Mat with_any_noise(const cv::Mat& clean, cv::RNG& random, std::string& name) {
  const double visible = std::max(5.0, 1.5 * immerkaer_sigma(clean));
  const double sigma = std::exp(random.uniform(std::log(visible), std::log(40)));
  const double mean = cv::mean(clean.reshape(1))[0];
  const int seed = random.uniform(1, 1000);
  cv::Mat grain = with_noise(cv::Mat::zeros(clean.size(), clean.type()), sigma, seed);
  name += cv::format(" at sigma %.1f, ", sigma);
  switch (random.uniform(0, 6)) {
    case 0:
      name += "white";
      return clean + grain;
    case 1:
      name += "rounded and clipped";
      return as_depth(clean + grain, CV_8U);
    case 2:
      name += "correlated";
      cv::GaussianBlur(grain, grain, {}, random.uniform(0.5, 1.0));
      return clean + grain * (sigma / rms(grain, grain * 0));
    case 3:
      name += "photons";
      return photon_counts(clean * (mean / (sigma * sigma)), seed) * (sigma * sigma / mean);
    case 4:
      name += "speckle";
      return with_speckle(clean, std::max(2.0, mean * mean / (sigma * sigma)), seed);
    default:
      name += "with impulses";
      return with_salt_and_pepper(as_depth(as_depth(clean + grain, CV_8U), CV_32F),
                                  random.uniform(0.005, 0.1), seed);
  }
}

std::vector<std::string> harmed(int first_seed, int count) {
  std::vector<std::string> cases;
  for (int seed = first_seed; seed < first_seed + count; ++seed) {
    std::mt19937 scrambler(seed);
    cv::RNG random(scrambler());
    std::string name;
    const cv::Mat clean = any_picture(random, name).clone();
    const cv::Mat noisy = with_any_noise(clean, random, name);
    if (const double gain = gain_of(noisy, clean); !(gain >= 0)) {
      cases.push_back(cv::format("seed %d: %s: %.2f dB", seed, name.c_str(), gain));
    }
  }
  return cases;
}

}  // namespace

TEST(NoHarm, TheResultIsNeverFurtherFromTheTruth) {
  EXPECT_THAT(harmed(0, 20), testing::IsEmpty());
}

TEST(NoHarm, FullSizeSweep) { EXPECT_THAT(harmed(20, 300), testing::IsEmpty()); }

// A few of these scenes are themselves like noise: a lawn, or random blobs.
TEST(NoHarm, DISABLED_FewOfThreeThousandPicturesAreHarmed) {
  EXPECT_THAT(harmed(320, 3000), testing::SizeIs(testing::Le(5)));
}

TEST(NoHarm, ACrowdedStarFieldIsNotTakenForNoise) {
  const cv::Mat clean = stars({256, 256}, 2500, 2000, 1) + 80;
  EXPECT_GE(gain_of(photon_counts(clean), clean), 0);
}

TEST(NoHarm, AFieldThatIsAllStarsIsNotTakenForCorrelatedNoise) {
  for (const double width : {0.6, 0.8, 1.1}) {
    const cv::Mat clean = stars({256, 256}, 20000, 100, width);
    EXPECT_LT(rms(denoised(clean), clean), 0.2 * statistics_of(clean).deviation) << width;
  }
}

TEST(NoHarm, ItBacksOffWhenTheSceneIsBeingRemoved) {
  const cv::Mat noisy = with_noise(small_photo(), 3);
  EXPECT_EQ(try_on_pieces(noisy, model_noise(noisy, 3)).restraint, 1);
  EXPECT_LT(try_on_pieces(noisy, model_noise(noisy, 30)).restraint, 0.6);
}

TEST(NoHarm, PhotonTotalsAreKept) {
  for (const cv::Mat& clean :
       {cv::Mat(stars({256, 256}, 8, 2000, 4) + 0.25), cv::Mat(small_photo() / 1000)}) {
    for (const int depth : {CV_16U, CV_32F}) {
      const cv::Mat counts = as_depth(photon_counts(clean), depth);
      EXPECT_NEAR(cv::sum(denoised(counts))[0] / cv::sum(counts)[0], 1, 0.02) << depth;
    }
  }
}

TEST(NoHarm, ATenthOfAPhotonGainsMoreThanByABlur) {
  const cv::Mat clean = small_photo() / 1300;
  const cv::Mat counts = photon_counts(clean);
  cv::Mat blurred;
  cv::GaussianBlur(counts, blurred, {}, 3);
  EXPECT_LT(rms(denoised(counts), clean), rms(blurred, clean));
}

TEST(NoHarm, RandomDrawingsAreUnchanged) {
  cv::RNG random(5);
  for (int round = 0; round < 24; ++round) {
    const cv::Size size(random.uniform(100, 300), random.uniform(100, 300));
    cv::Mat drawing = as_depth(scene(size, round % 2 == 0 ? 1 : 3), CV_8U);
    const auto place = [&] {
      return cv::Point(random.uniform(0, size.width), random.uniform(0, size.height));
    };
    for (int i = 0; i < round; ++i) {
      const cv::Scalar ink = cv::Scalar::all(random.uniform(0, 256));
      const cv::Point start = place();
      cv::line(drawing, start, place(), ink, 1, round % 3 == 0 ? cv::LINE_AA : cv::LINE_8);
      cv::circle(drawing, place(), i % 4, ink, cv::FILLED);
    }
    EXPECT_TRUE(same_bytes(denoised(drawing), drawing)) << round;
  }
}

TEST(NoHarm, DecadesOfLightStayPositiveAndGainEverywhere) {
  cv::Mat clean;
  cv::exp(small_photo() / 25, clean);
  const cv::Mat noisy = with_speckle(clean, 20);
  const cv::Mat result = denoised(noisy);
  EXPECT_EQ(cv::countNonZero(result < 0), 0);
  const cv::Mat1f ones(clean.size(), 1);
  EXPECT_LT(rms(result / clean, ones), 0.75 * rms(noisy / clean, ones));
}

}  // namespace ador::test
