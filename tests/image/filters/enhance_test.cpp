#include "ador/image/filters/tensor_diffusion.hpp"
#include "support/fields.hpp"

namespace ador::test {
namespace {

constexpr int kMiddle = 48;

// Ridges nine pixels apart, one of them through the centre.
cv::Mat1f ridges_at(double degrees) {
  cv::Mat1f ridges(2 * kMiddle + 1, 2 * kMiddle + 1);
  const cv::Point2d normal(std::cos(degrees * CV_PI / 180), std::sin(degrees * CV_PI / 180));
  ridges.forEach([&](float& value, const int* at) {
    value = static_cast<float>(
        128 +
        80 * std::cos(2 * CV_PI / 9 * normal.dot({1.0 * at[1] - kMiddle, 1.0 * at[0] - kMiddle})));
  });
  return ridges;
}

// The six-neighbour scheme as it reads, with Lorentz at kappa 30.
std::vector<cv::Mat> volume_step(const std::vector<cv::Mat>& u, cv::Vec3d spacing, double step) {
  std::vector<cv::Mat> next;
  for (int z = 0; z < std::ssize(u); ++z) {
    cv::Mat1d slice = u[z].clone();
    slice.forEach([&](double& value, const int* at) {
      for (int neighbour = 0; neighbour < 6; ++neighbour) {
        cv::Vec3i to(at[1], at[0], z);
        const int axis = neighbour / 2;
        to[axis] += neighbour % 2 == 0 ? 1 : -1;
        if (cv::Rect({}, slice.size()).contains({to[0], to[1]}) && to[2] >= 0 &&
            to[2] < std::ssize(u)) {
          const double slope =
              (u[to[2]].at<double>(to[1], to[0]) - u[z].at<double>(at[0], at[1])) / spacing[axis];
          value += step * slope / spacing[axis] / (1 + slope * slope / 900);
        }
      }
    });
    next.push_back(slice);
  }
  return next;
}

}  // namespace

TEST(CoherenceEnhancing, ClosesBrokenRidgesWhateverTheirDirection) {
  std::vector<double> closed;
  for (const double degrees : {0.0, 22.5, 45.0, 70.0, 90.0, 135.0}) {
    const cv::Mat1f whole = ridges_at(degrees);
    cv::Mat1f broken = whole.clone();
    cv::circle(broken, {kMiddle, kMiddle}, 2, 48, cv::FILLED);
    cv::Mat1f result;
    enhance_coherence(broken, result);
    closed.push_back((result(kMiddle, kMiddle) - 48) / 160);
    EXPECT_GT(closed.back(), 0.55) << degrees;
    const cv::Rect far_off(15, 15, 15, 15);
    EXPECT_LT(distance(result(far_off), whole(far_off)), 0.1 * 80)
        << "ridges keep their contrast at " << degrees;
  }
  EXPECT_LT(*std::max_element(closed.begin(), closed.end()) -
                *std::min_element(closed.begin(), closed.end()),
            0.1);
}

TEST(EdgeEnhancing, DenoisesWithNoSettings) {
  for (const int channels : {1, 3}) {
    const cv::Mat clean = scene({160, 128}, channels);
    const cv::Mat noisy = with_noise(clean, 20);
    cv::Mat result;
    enhance_edges(noisy, result);
    EXPECT_GT(psnr(result, clean, 255), psnr(noisy, clean, 255) + 7);
  }
}

TEST(TensorDiffusion, ACycleSpreadsAPointAsFarAsItsTime) {
  cv::Mat1d point(121, 121, 0.0);
  point(60, 60) = 1;
  cv::Mat result;
  diffuse_along_structure(point, result, {.edge = {Edge::Constant, 1}}, 40, 2);
  const cv::Moments moments = cv::moments(result);
  EXPECT_NEAR(moments.mu20, 2 * 80, 1e-9);
  EXPECT_NEAR(moments.mu02, 2 * 80, 1e-9);
}

TEST(TensorDiffusion, IsStableConservativeAndSymmetricOverLongCycles) {
  const cv::Mat u = random_field({70, 45}, CV_32F);
  for (const auto kind :
       {TensorDiffusion::Kind::EdgeEnhancing, TensorDiffusion::Kind::CoherenceEnhancing}) {
    const TensorDiffusion op{kind, {Edge::Lorentz, 2}, 0.5, 0};
    cv::Mat result;
    cv::Mat transposed;
    diffuse_along_structure(u, result, op, 100, 1);
    diffuse_along_structure(u.t(), transposed, op, 100, 1);
    EXPECT_LT(cv::norm(result), cv::norm(u));
    EXPECT_NEAR(cv::mean(result)[0], cv::mean(u)[0], 1e-3);
    EXPECT_LT(distance(transposed.t(), result), 0.05);
  }
}

TEST(Volume, MatchesAPlainReferenceWithUnequalSpacing) {
  const cv::Vec3d spacing(1.5, 1, 2.5);
  std::vector<cv::Mat> start(4);
  for (int z = 0; z < 4; ++z) {
    start[z] = random_field({11, 6}, CV_64F, z + 1);
  }
  const std::vector<cv::Mat> expected = volume_step(volume_step(start, spacing, 0.2), spacing, 0.2);
  on_every_simd_target([&] {
    for (const int depth : {CV_32F, CV_64F}) {
      std::vector<cv::Mat> slices(start.size());
      std::transform(start.begin(), start.end(), slices.begin(),
                     [&](const cv::Mat& slice) { return as_depth(slice, depth); });
      perona_malik_3d(slices, slices, spacing * 0.1, {.kappa = 30, .iterations = 2, .step = 0.2});
      for (size_t z = 0; z < slices.size(); ++z) {
        EXPECT_LT(distance(slices[z], expected[z]), depth == CV_64F ? 1e-11 : 1e-3);
      }
    }
  });
}

// With double samples, a step at a time rounds no more than all steps at once.
TEST(Volume, CutsBetweenBoxesAndPassesDoNotShow) {
  for (const auto& [size, count] : {std::pair{cv::Size(530, 270), 3}, {cv::Size(9, 7), 80}}) {
    std::vector<cv::Mat> start(count);
    for (int z = 0; z < count; ++z) {
      start[z] = random_field(size, CV_64F, z + 1);
    }
    const auto after = [&](int calls, int steps) {
      std::vector<cv::Mat> slices = start;
      for (int call = 0; call < calls; ++call) {
        perona_malik_3d(slices, slices, {1, 1, 1}, {.kappa = 500, .iterations = steps});
      }
      cv::Mat joined;
      cv::vconcat(slices, joined);
      return joined;
    };
    EXPECT_TRUE(same_bytes(after(1, 15), after(15, 1)));
    expect_same_on_any_threads([&] { return after(1, 3); });
  }
}

TEST(Volume, TakesItsStepFromTheSpacingAndBeatsPageByPage) {
  const cv::Mat clean = scene({96, 80});
  std::vector<cv::Mat> slices(9);
  for (int z = 0; z < 9; ++z) {
    slices[z] = with_noise(clean, 20, z + 1);
  }
  std::vector<cv::Mat> result;
  cv::Mat alone;
  perona_malik(slices[4], alone);
  EXPECT_DOUBLE_EQ(perona_malik_3d(slices, result, {2, 2, 1}).step, 0.8 / 3);
  perona_malik_3d(slices, result);
  EXPECT_GT(psnr(result[4], clean, 255), psnr(alone, clean, 255) + 1);
  EXPECT_THAT(refusal([&] {
                perona_malik_3d(slices, result, {1, 1, 1}, {.step = 0.2});
              }),
              HasSubstr("at most 0.166667"));
}

}  // namespace ador::test
