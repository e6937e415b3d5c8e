#include "ador/image/metrics/statistics.hpp"
#include "ador/image/noise/volume/rician.hpp"
#include "ador/image/noise/volume/slice_correlation.hpp"
#include "support/noises.hpp"
#include "support/volumes.hpp"

namespace ador::test {
namespace {

cv::Mat denoised_3d(Volume slices, const cv::Vec3d& spacing = {1, 1, 1},
                    const DenoiseOptions& options = {}) {
  denoise_3d(slices, slices, spacing, options);
  return stacked(slices);
}

double gain_over_slices(const Volume& noisy, const Volume& clean,
                        const cv::Vec3d& spacing = {1, 1, 1}) {
  const Volume flat = changed(noisy, [](const cv::Mat& slice, int) { return denoised(slice); });
  return gain_between(stacked(flat), denoised_3d(noisy, spacing), stacked(clean));
}

cv::Mat magnitudes(const cv::Mat& signal, double sigma, int seed) {
  cv::Mat result;
  cv::magnitude(with_noise(signal, sigma, 7919 * seed),
                with_noise(cv::Mat(signal * 0), sigma, 104729 * seed), result);
  return result;
}

bool is_taken_for_rician(const cv::Mat& image) {
  return rician_sigma(image, model_noise(image)).has_value();
}

}  // namespace

TEST(Denoise3d, GainsOverSliceBySlice) {
  EXPECT_GT(gain_over_slices(with_noise(folds(), 20), folds()), 1.5);
}

TEST(Denoise3d, FullSizeThickSlicesLoseNothingAndOnlyTheSpacingsRatiosCount) {
  const Volume clean = folds({96, 80, 12}, 6);
  const Volume noisy = with_noise(clean, 20);
  EXPECT_GT(gain_over_slices(noisy, clean, {1, 1, 6}), 0);
  EXPECT_LT(distance(denoised_3d(noisy, {0.5, 0.5, 3}), denoised_3d(noisy, {1, 1, 6})), 1e-3);
  EXPECT_GT(distance(denoised_3d(noisy), denoised_3d(noisy, {1, 1, 6})), 0.1);
}

TEST(Denoise3d, FullSizeAStillSeriesGainsAndWhatMovesLeavesNoGhost) {
  const cv::Mat still = small_photo()({60, 30, 128, 96});
  const auto square = [](int time) { return cv::Rect(4 + 12 * time, 40, 10, 10); };
  Volume clean(10);
  for (int time = 0; time < 10; ++time) {
    clean[time] = still.clone();
    clean[time](square(time)) += 60;
  }
  const Volume noisy = with_noise(clean, 15);
  EXPECT_GT(gain_over_slices(noisy, clean), 3);
  const cv::Mat error = denoised_3d(noisy) - stacked(clean);
  double ghost = 0;
  double loss = 0;
  for (int time = 1; time < 9; ++time) {
    const cv::Mat frame = error.rowRange(time * still.rows, (time + 1) * still.rows);
    ghost += (cv::mean(frame(square(time - 1)))[0] + cv::mean(frame(square(time + 1)))[0]) / 16;
    loss -= cv::mean(frame(square(time)))[0] / 8;
  }
  EXPECT_LT(std::abs(ghost), 0.03 * 60);
  EXPECT_LT(std::abs(loss), 0.06 * 60);
}

TEST(Denoise3d, FullSizeUnrelatedSlicesLoseLittle) {
  const cv::Mat photo = sample_photo("camera.png");
  Volume clean(9);
  for (int i = 0; i < 9; ++i) {
    clean[i] = photo({40 + 150 * (i % 3), 40 + 150 * (i / 3), 96, 96}).clone();
  }
  EXPECT_GT(gain_over_slices(with_noise(clean, 20), clean), -0.5);
}

TEST(Denoise3d, FullSizeNoiseThatNeighboursShareIsMeasuredAndRemoved) {
  const Volume clean = folds({96, 80, 12});
  const Volume white = with_noise(Volume(13, cv::Mat::zeros(80, 96, CV_32F)), 12);
  Volume noisy(clean.size());
  for (size_t z = 0; z < clean.size(); ++z) {
    noisy[z] = clean[z] + white[z] + white[z + 1];
  }
  const auto bands_of = [](const Volume& v) {
    return noise_across_slices({v.begin(), v.begin() + 4});
  };
  EXPECT_THAT(bands_of(with_noise(clean, 15)), testing::Each(testing::FloatNear(1, 1e-6)));
  // With a correlation of 1/2 between neighbours only.
  EXPECT_NEAR(bands_of(noisy)[0], std::sqrt(1.75), 0.08);
  EXPECT_NEAR(bands_of(noisy)[2], std::sqrt(0.75), 0.08);
  EXPECT_GT(gain_over_slices(noisy, clean), 0.5);
}

TEST(Denoise3d, RicianBiasIsTakenOut) {
  const Volume clean = folds({96, 80, 8});
  const cv::Mat result = denoised_3d(
      changed(clean, [](const cv::Mat& slice, int seed) { return magnitudes(slice, 15, seed); }));
  const cv::Mat truth = stacked(clean);
  EXPECT_LT(cv::mean(result, truth < 1)[0], 7);  // the magnitudes' mean is 18.8
  EXPECT_NEAR(cv::mean(result - truth, truth > 90)[0], 0, 0.6);
}

TEST(Denoise3d, TheRicianMeanIsInverted) {
  for (const double signal : {10.0, 20.0, 60.0}) {
    const cv::Mat1d mean(
        1, 1, cv::mean(magnitudes(cv::Mat1f(400, 400, static_cast<float>(signal)), 10, 1))[0]);
    undo_rician_bias(10, mean);
    EXPECT_NEAR(mean(0), signal, 0.25);
  }
}

TEST(Denoise3d, FullSizeOtherNoiseNearBlackIsNotTakenForRician) {
  const cv::Mat clean = stacked(folds({128, 96, 6}));
  for (const double sigma : {6.0, 12.0, 25.0}) {
    EXPECT_TRUE(is_taken_for_rician(magnitudes(clean, sigma, 1))) << sigma;
    for (const double pedestal : {0.0, 1.25, 2.0, 3.0}) {
      const cv::Mat noisy = with_noise(cv::Mat(clean + pedestal * sigma), sigma);
      EXPECT_FALSE(is_taken_for_rician(cv::max(noisy, 0))) << sigma << ' ' << pedestal;
      EXPECT_FALSE(is_taken_for_rician(cv::abs(noisy))) << sigma << ' ' << pedestal;
      EXPECT_FALSE(is_taken_for_rician(photon_counts(clean / sigma + 2 * pedestal + 1)))
          << sigma << ' ' << pedestal;
      EXPECT_FALSE(is_taken_for_rician(with_speckle(clean + 10 + 20 * pedestal, sigma)))
          << sigma << ' ' << pedestal;
    }
  }
}

TEST(Denoise3d, PhotonTotalsAreKept) {
  const Volume counts = changed(folds({64, 56, 8}), [](const cv::Mat& slice, int seed) {
    return as_depth(photon_counts(slice / 80 + 0.2, seed), CV_16U);
  });
  const cv::Mat result = denoised_3d(counts);
  EXPECT_EQ(result.type(), CV_16U);
  EXPECT_NEAR(cv::sum(result)[0] / cv::sum(stacked(counts))[0], 1, 0.02);
}

TEST(Denoise3d, HolesStayAndDoNotSpread) {
  const Volume clean =
      changed(folds({48, 40, 6}), [](const cv::Mat& slice, int) { return cv::Mat(slice + 1000); });
  Volume noisy = with_noise(clean, 10);
  noisy[0] = NAN;
  noisy[3]({10, 10, 9, 7}) = NAN;
  cv::Mat error = denoised_3d(noisy) - stacked(clean);
  const cv::Mat is_finite = finite_mask(error);
  EXPECT_TRUE(same_bytes(is_finite, finite_mask(stacked(noisy))));
  EXPECT_LT(cv::norm(error, cv::NORM_L2, is_finite) / std::sqrt(cv::countNonZero(is_finite)), 4.5);
}

TEST(Denoise3d, FullSizeColoursAndOtherChannelsGainToo) {
  for (const int channels : {2, 3}) {
    const Volume clean(6, scene({80, 72}, channels));
    EXPECT_GT(gain_over_slices(with_noise(clean, 20), clean), 1.5) << channels;
  }
}

TEST(Denoise3d, FullSizeEverySimdTargetAgrees) {
  const Volume noisy = with_noise(folds({37, 33, 5}), 15);
  const cv::Mat expected = denoised_3d(noisy, {1, 1, 1}, {15});
  on_every_simd_target([&] {
    EXPECT_LT(rms(denoised_3d(noisy, {1, 1, 1}, {15}), expected), 0.01);
  });
}

TEST(Denoise3d, FullSizeAnyDepthAndScaleGivesTheSameResult) {
  const Volume noisy = changed(with_noise(folds({40, 36, 4}), 10),
                               [](const cv::Mat& slice, int) { return as_depth(slice, CV_16S); });
  const cv::Mat expected = denoised_3d(
      changed(noisy, [](const cv::Mat& slice, int) { return as_depth(slice, CV_32F); }));
  for (const auto& [type, unit] : {std::pair{CV_16S, 1.0}, {CV_32S, 1e6}, {CV_64F, 1e-60}}) {
    const int depth = type;
    const double gain = unit;
    Volume slices =
        changed(noisy, [&](const cv::Mat& slice, int) { return as_depth(slice, depth, gain); });
    const cv::Mat result = denoised_3d(slices);
    EXPECT_EQ(result.depth(), depth);
    EXPECT_LT(rms(as_depth(result, CV_64F, 1 / gain), expected), 0.35) << depth;
    enhance_edges_3d(slices, slices);
    EXPECT_LT(rms(as_depth(stacked(slices), CV_64F, 1 / gain), expected), 7) << depth;
  }
}

TEST(Denoise3d, TakesAnyShapeLeavesADrawingAloneAndRefusesBadInput) {
  for (const cv::Vec3i& size : {cv::Vec3i(40, 33, 1), {9, 8, 2}, {3, 50, 4}, {1, 1, 9}}) {
    const Volume noisy = with_noise(folds(size), 10);
    EXPECT_LE(rms(denoised_3d(noisy, {1, 1, 1}, {10}), stacked(folds(size))),
              rms(stacked(noisy), stacked(folds(size))))
        << size;
  }
  const Volume drawing(3, as_depth(scene(), CV_8U));
  Volume result;
  EXPECT_EQ(denoise_3d(drawing, result).sigma, 0);
  EXPECT_TRUE(same_bytes(stacked(result), stacked(drawing)));
  EXPECT_NE(result[0].data, drawing[0].data);
  EXPECT_THAT(refusal([&] { denoise_3d({}, result); }), HasSubstr("no slices"));
  EXPECT_THAT(refusal([&] {
                denoise_3d({drawing[0], scene()}, result);
              }),
              HasSubstr("slice 1 differs"));
  EXPECT_THAT(refusal([&] { denoise_3d(drawing, result, {1, 0, 1}); }), HasSubstr("a spacing"));
  EXPECT_THROW(denoise_3d(drawing, result, {1, 1, 1}, {5}, [](double) { return false; }),
               Cancelled);
}

TEST(Denoise3d, WhatLiesBeyondTheSamplesClippingLevelStays) {
  Volume slices = changed(with_noise(Volume(60, cv::Mat1f(48, 48, 245.0F)), 10),
                          [](const cv::Mat& slice, int) { return cv::Mat(cv::min(slice, 255)); });
  slices.back()(cv::Rect(8, 8, 24, 24)) = 4000;
  denoise_3d(slices, slices, {1, 1, 1}, {.sigma = 10});
  EXPECT_NEAR(slices.back().at<float>(20, 20), 4000, 100);
}

TEST(Denoise3d, AShallowVolumeIsDenoisedThoughSomeSlicesAreBlank) {
  const Volume clean(3, cv::Mat1f(64, 64, 100.0F));
  for (const std::vector<int>& blanks : {std::vector{0}, {2}, {0, 2}}) {
    Volume slices = with_noise(clean, 10);
    for (const int z : blanks) {
      slices[z] = clean[z].clone();
    }
    denoise_3d(slices, slices, {1, 1, 1});
    EXPECT_LT(cv::norm(slices[1], clean[1]) / 64, 5) << testing::PrintToString(blanks);
  }
}

}  // namespace ador::test
