#include "support/noises.hpp"

namespace ador::test {

TEST(Impulses, SaltAndPepperGoesBetterThanByAMedian) {
  for (const char* name : {"camera.png", "astronaut.png"}) {
    for (const double share : {0.01, 0.1}) {
      const cv::Mat clean = small_photo(name);
      const cv::Mat noisy = as_depth(with_salt_and_pepper(clean, share), CV_8U);
      cv::Mat median;
      cv::medianBlur(noisy, median, 3);
      EXPECT_LT(rms(denoised(noisy), clean), rms(median, clean)) << name << " " << share;
    }
  }
}

TEST(Impulses, HotPixelsGoAndStarsStay) {
  const cv::Mat1f clean = stars({256, 256}, 60, 3000, 0.7) + 200;
  cv::Mat1f noisy = photon_counts(clean);
  std::vector<cv::Point> hot;
  for (int i = 0; i < 40; ++i) {
    if (const cv::Point at(8 + 6 * i, 8 + 97 * i % 240);
        cv::mean(clean({at.x - 3, at.y - 3, 7, 7}))[0] < 201) {
      noisy(hot.emplace_back(at)) += 600;
    }
  }
  const cv::Mat1f result = denoised(noisy);
  ASSERT_GT(hot.size(), 20);
  for (const cv::Point at : hot) {
    EXPECT_NEAR(result(at), 200, 30) << at;
  }
  double least_kept = 0;
  cv::minMaxLoc(result / clean, &least_kept, nullptr, nullptr, nullptr, clean > 1000);
  EXPECT_GT(least_kept, 0.85);
}

TEST(Impulses, DotsOnAPageStay) {
  cv::Mat1b page(200, 200, 255);
  for (int i = 0; i < 300; ++i) {
    page(5 + 10 * (i / 19), 5 + 10 * (i % 19)) = 0;
  }
  EXPECT_TRUE(same_bytes(denoised(page), page));
}

}  // namespace ador::test
