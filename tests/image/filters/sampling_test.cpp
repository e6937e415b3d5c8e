#include "ador/image/filters/sampling.hpp"

#include "ador/core/planes.hpp"
#include "support/noises.hpp"

namespace ador::test {

TEST(Sampling, UnrelatedChannelsAreDenoisedAsIfApart) {
  const cv::Mat photo = small_photo();
  cv::Mat upside_down;
  cv::flip(photo, upside_down, -1);
  const Planes planes{with_noise(photo * 50, 600, 1), with_noise(photo.t(), 10, 2),
                      with_noise(upside_down, 10, 3)};
  cv::Mat image;
  cv::merge(planes, image);
  Planes results;
  cv::split(denoised(image), results);
  for (size_t c = 0; c < planes.size(); ++c) {
    EXPECT_TRUE(same_bytes(results[c], denoised(planes[c]))) << c;
  }
  EXPECT_TRUE(behaves_as_colour(with_noise(small_photo("astronaut.png"), 60)));
  EXPECT_TRUE(behaves_as_colour(with_noise(cv::Mat3f(200, 200, {90, 120, 200}), 10)));
}

TEST(Sampling, AMosaicKeepsItsColours) {
  const cv::Mat3f light = small_photo("astronaut.png");
  cv::Mat1f clean(light.size());
  const cv::Vec3f sensitivity(1.5, 4, 2);
  for (int y = 0; y < clean.rows; ++y) {
    for (int x = 0; x < clean.cols; ++x) {
      clean(y, x) = sensitivity[y % 2 + x % 2] * light(y, x)[y % 2 + x % 2] + 20;
    }
  }
  const cv::Mat noisy = photon_counts(clean);
  EXPECT_TRUE(is_mosaic(noisy));
  EXPECT_GT(gain_of(noisy, clean), 1);
  EXPECT_FALSE(is_mosaic(with_noise(small_photo(), 20)));
}

TEST(Sampling, RepeatedPixelsCountOnce) {
  const cv::Mat noisy = as_depth(with_noise(small_photo()({64, 64, 128, 128}), 15), CV_8U);
  for (const cv::Size size : {cv::Size(256, 256), {384, 640}, {320, 320}}) {
    const auto enlarged = [&](const cv::Mat& image) {
      cv::Mat result;
      cv::resize(image, result, size, 0, 0, cv::INTER_NEAREST);
      return result;
    };
    EXPECT_TRUE(same_bytes(denoised(enlarged(noisy)), enlarged(denoised(noisy)))) << size;
  }
}

}  // namespace ador::test
