#include "ador/core/tiles.hpp"

#include "ador/core/parallel.hpp"
#include "support/fields.hpp"

namespace ador::test {

TEST(Ghosts, FollowTheSketches) {
  using Kind = Border::Kind;
  const std::vector<std::pair<Border, std::vector<double>>> sketches{
      {{Kind::NoFlux}, {2, 1, 1, 2, 4, 4, 2}},        {{Kind::Periodic}, {2, 4, 1, 2, 4, 1, 2}},
      {{Kind::Even}, {4, 2, 1, 2, 4, 2, 1}},          {{Kind::Odd, 5}, {6, 8, 1, 2, 4, 8, 9}},
      {{Kind::OddAtFace}, {-2, -1, 1, 2, 4, -4, -2}}, {{Kind::Given, 9}, {9, 9, 1, 2, 4, 9, 9}},
      {{Kind::Nearest}, {1, 1, 1, 2, 4, 4, 4}}};
  for (const auto& [border, expected] : sketches) {
    cv::Mat line = (cv::Mat1d(1, 7) << 0, 0, 1, 2, 4, 0, 0);
    fill_ghosts(line, {2, 0, 3, 1}, {0, 0, 7, 1}, Borders::all(border.kind, border.value));
    EXPECT_EQ(std::vector<double>(line), expected);
  }
}

TEST(Tiles, NoStepsReturnEveryTypeAsItWas) {
  on_every_simd_target([] {
    for (const int type :
         {CV_8UC1, CV_8UC3, CV_8SC2, CV_16UC3, CV_16SC4, CV_32SC1, CV_32FC3, CV_64FC(5)}) {
      const cv::Mat field = random_field({531, 9}, type, 1, 1e9);
      cv::Mat result;
      diffuse(field, result, {}, 0.1, 0);
      EXPECT_TRUE(same_bytes(result, field)) << cv::typeToString(type);
    }
  });
}

TEST(Tiles, ReportRisingProgressAndCancel) {
  const cv::Mat field = random_field({600, 600}, CV_8U);
  std::vector<double> reports;
  cv::Mat result;
  diffuse(field, result, {}, 0.1, 20, [&](double done) { return reports.emplace_back(done) > 0; });
  EXPECT_TRUE(std::is_sorted(reports.begin(), reports.end()));
  EXPECT_EQ(reports.back(), 1);
  EXPECT_THROW(diffuse(field, result, {}, 0.1, 20, [](double /*done*/) { return false; }),
               Cancelled);
}

TEST(Parallel, RethrowsAWorkersException) {
  const auto fail_at_five = [](int job, int /*worker*/) {
    if (job == 5) {
      throw Error("five");
    }
  };
  EXPECT_EQ(refusal<Error>([&] { parallel_for(20, fail_at_five); }), "five");
}

}  // namespace ador::test
