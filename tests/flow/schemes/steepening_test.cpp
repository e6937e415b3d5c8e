// Edge enhancement must sharpen contacts and shocks, and nothing else.
#include <fmt/format.h>

#include "support/flows.hpp"

namespace ador::test {

class Steepening : public testing::TestWithParam<std::string> {
 protected:
  // The first and the last density, or value of a linear law, after two laps of 64 cells.
  static std::pair<cv::Mat1d, cv::Mat1d> carried(const std::string& shape, double pressure = 1) {
    const History run =
        pressure > 0
            ? run_case("sod",
                       {GetParam(), "boundary.x=periodic", "initial.rho=" + shape, "initial.u=1",
                        fmt::format("initial.p={}", pressure), "time.end=2"},
                       "64")
            : run_case("buckley-leverett",
                       {GetParam(), "flux=u", "grid.x=[0, 1]", "boundary.x=periodic",
                        "initial.u=" + shape, "time.end=2"},
                       "64");
    return {run.frames[0].fields[0].values, run.frames.back().fields[0].values};
  }
};

TEST_P(Steepening, KeepsAContactWithinThreeCellsAtAnyMachNumber) {
  for (const double pressure : {10.0, 1.0, 0.01, 0.0}) {
    const auto [start, end] = carried("abs(x - 0.5) < 0.25 ? 2 : 1", pressure);
    EXPECT_LE(cv::countNonZero(cv::abs(end - start) > 0.05), 2 * 3) << pressure;
    EXPECT_LT(cv::norm(end - 1.5, cv::NORM_INF), 0.51) << pressure;
  }
}

// Four cells are in turn its width at half height, twice its sigma, its half-width at 1/e, and its
// sigma.
TEST_P(Steepening, LeavesAGaussianOneSmoothHump) {
  for (const double width : {2.4, 2.83, 4.0, 5.66}) {
    for (const double pressure : {1.0, 0.01, 0.0}) {
      SCOPED_TRACE(fmt::format("width {}, pressure {}", width, pressure));
      const auto [start, end] =
          carried(fmt::format("1 + exp(-((x - 0.5)*64/{})^2)", width), pressure);
      const auto steepest = [](const cv::Mat1d& line) {
        return distance(line.colRange(1, line.cols), line.colRange(0, line.cols - 1));
      };
      EXPECT_LT(steepest(end), 1.25 * steepest(start));
      EXPECT_LT(variation(end), 2.02 * cv::norm(end - 1, cv::NORM_INF));
      EXPECT_LT(distance(end, start), 1.5 / (width * width));
    }
  }
}

TEST_P(Steepening, MakesNoStairsOfARoughSlope) {
  const auto [start, end] = carried("1.5 + 0.5*sin(2*pi*x) + 0.01*sin(9000*x*x)");
  EXPECT_LT(distance(end, start), 0.03);
}

TEST_P(Steepening, FullSizeDoesNotSquareOffWavesThatPassAShock) {
  for (const int cells : {400, 440, 520, 700, 1000}) {
    const auto density = [&](const std::string& scheme) {
      // The short waves behind the shock.
      return last_field(run_case("shu-osher", {scheme}, std::to_string(cells)), "rho")
          .colRange(cells * 60 / 100, cells * 72 / 100);
    };
    EXPECT_LT(distance(density(GetParam()), density("scheme.method=weno5-z")), 0.2) << cells;
  }
}

TEST_P(Steepening, OpensEveryExpansionShock) {
  for (const auto& [left, right] : {std::pair{-1.0, 1.0}, {0.0, 1.0}, {0.9, 1.0}}) {
    const History run = run_case(
        "buckley-leverett",
        {GetParam(), "flux=u^2/2", "grid.x=[-1.5, 1.5]", "time.end=1",
         fmt::format("initial.u=x < 0 ? {} : {}", left, right),
         fmt::format("exact.u=t > 0 ? min(max(x/t, {0}), {1}) : x < 0 ? {0} : {1}", left, right)},
        "600");
    EXPECT_LT(run.errors.back().at(0).largest, 0.01) << left;
  }
}

TEST_P(Steepening, FullSizeKeepsADiscRound) {
  const History run =
      run_case("kelvin-helmholtz", {GetParam(), "grid={ x = [0, 1], y = [0, 1], cells = [64, 64] }",
                                    "initial.rho=hypot(x - 0.5, y - 0.5) < 0.25 ? 2 : 1",
                                    "initial.u=1", "initial.v=0.5", "initial.p=1", "time.end=4"});
  const cv::Mat1d rho = last_field(run, "rho");
  EXPECT_LT(cv::norm(rho - 1.5, cv::NORM_INF), 0.51);
  for (int degrees = 0; degrees < 360; degrees += 3) {
    const auto density_at = [&](double radius) {
      const double angle = degrees * CV_PI / 180;
      cv::Mat1f value;
      cv::getRectSubPix(
          as_depth(rho, CV_32F), {1, 1},
          cv::Point2d(31.5 + radius * std::cos(angle), 31.5 + radius * std::sin(angle)), value);
      return value(0);
    };
    // An octagon's corners would lie 0.9 cells out.
    EXPECT_GT(density_at(16 - 0.7), 1.5) << degrees;
    EXPECT_LT(density_at(16 + 0.7), 1.5) << degrees;
  }
}

INSTANTIATE_TEST_SUITE_P(Steppers, Steepening, testing::ValuesIn(kBothSteppers));

}  // namespace ador::test
