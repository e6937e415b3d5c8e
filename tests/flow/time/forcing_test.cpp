#include <fmt/format.h>

#include "support/flows.hpp"

namespace ador::test {
namespace {

// With no flux, u is the integral of its source over time.
constexpr const char* kTank = R"(
  equations = "scalar"
  flux = 0
  grid = { x = [0, 1], cells = 4 }
  initial.u = 0
  boundary.x = "outflow"
  time.end = 1)";

constexpr const char* kBasin = R"(
  equations = "shallow-water"
  grid = { x = [0, 1000], cells = 10 }
  initial.h = 0
  boundary.x = "wall"
  time.end = 86400)";

}  // namespace

TEST(ShortEvents, TenMinutesOfRainFallWhateverTheEndAndTheOutputs) {
  for (const std::string schedule :
       {"end=86400", "end=4200", "every=3600", "every=7777", "dt=250"}) {
    const History run =
        run_text(kBasin, {"source.h=t > 3600 && t < 4200 ? 1e-5 : 0", "time." + schedule});
    EXPECT_NEAR(mean_of(run, "h"), 0.006, 1e-14) << schedule;
  }
}

TEST(ShortEvents, AreFoundHoweverTheyAreWritten) {
  const double root_pi = std::sqrt(CV_PI);
  // Each is a pulse of height about 1 at z = 0, with its integral over z.
  const std::vector<std::pair<std::string, double>> pulses{
      {"abs(z) < 1", 2},
      {"(z >= 0) * (z <= 1)", 1},
      {"floor(z) == 0", 1},
      {"sign(z) - sign(z - 1)", 2},
      {"max(0, 1 - abs(z))", 1},
      {"max(0, 1 - z^2)^4", 256.0 / 315},
      {"z > 0 && z < pi ? sin(z)^2 : 0", CV_PI / 2},
      {"exp(-z^2)", root_pi},
      {"2^(-z*z)", root_pi / std::sqrt(std::log(2))},
      {"1/cosh(z)^2", 2},
      {"1/(1 + exp(-z)) - 1/(1 + exp(1 - z))", 1},
      {"tanh(z) - tanh(z - 1)", 2},
      {"erf(z + 1) - erf(z - 1)", 4},
      {"1/(1 + z^2)^2", CV_PI / 2},
      {"hypot(z, 0.6) < 1", 1.6}};
  for (const auto& [pulse, integral] : pulses) {
    for (const double width : {1e-2, 1e-7}) {
      // A small pulse must not hide behind a large, slow term.
      std::string source = "cos(2*pi*t) + 1e-3/w*(" + pulse + ")";
      for (size_t at = source.find('z'); at != std::string::npos; at = source.find('z')) {
        source.replace(at, 1, "((t - 0.37)/w)");
      }
      const History run =
          run_text(kTank, {fmt::format("constants.w={}", width), "source.u=" + source});
      EXPECT_NEAR(mean_of(run, "u") / 1e-3, integral, 2e-3 * integral) << pulse << ", " << width;
      EXPECT_LT(run.frames.back().steps, 1500) << pulse << ", " << width;
    }
  }
}

TEST(ShortEvents, MayRepeatOrLieInOnePlace) {
  EXPECT_NEAR(mean_of(run_text(kTank, {"source.u=mod(t, 0.01) < 1e-5"}), "u"), 1e-3, 1e-12);
  const History local = run_text(kTank, {"source.u=x > 0.75 and abs(t - 0.5) < 1e-4"});
  EXPECT_NEAR(distance(last_field(local, "u"), (cv::Mat1d(1, 4) << 0, 0, 0, 2e-4)), 0, 1e-12);
  EXPECT_NEAR(mean_of(run_text(kTank, {"source.u=7*t^6"}), "u"), 1, 1e-5);
}

TEST(ShortEvents, AFrontThatSweepsTheGridCostsNoStepForEachCell) {
  const History run =
      run_text(kTank, {"flux=[0, 0]", "grid={ x = [0, 1], y = [0, 1], cells = [60, 60] }",
                       "boundary.y=outflow", "source.u=x + pi*y/4 < t"});
  EXPECT_LT(run.frames.back().steps, 200);
  EXPECT_NEAR(last_field(run, "u")(15, 15), 1 - 15.5 / 60 * (1 + CV_PI / 4), 0.01);
}

TEST(ShortEvents, ChoicesThatNeverSettleDoNotStall) {
  for (const std::string source :
       {"sin(9*t) >= 1", "t*t - t^2 > 1e-300", "u < cos(t)", "sqrt(t)"}) {
    EXPECT_LT(run_text(kTank, {"source.u=" + source}).frames.back().steps, 2000) << source;
  }
}

TEST(ShortEvents, APulseAtTheInletBringsItsWholeFlux) {
  for (const std::string end : {"4", "20"}) {
    const History run = run_text(kTank,
                                 {"flux=u^2/2", "grid.x=[0, 10]",
                                  "boundary.left.u=exp(-((t - 3)/0.03)^2)", "time.end=" + end},
                                 "200");
    EXPECT_NEAR(10 * mean_of(run, "u") / (0.015 * std::sqrt(CV_PI / 2)), 1, 1e-4);
  }
  const History gate =
      run_text(kTank,
               {"flux=u", "boundary.left=[{ where = 'abs(t - 0.3) < 1e-4', u = 1 }, { u = 0 }]",
                "time.end=0.5"},
               "50");
  EXPECT_NEAR(mean_of(gate, "u"), 2e-4, 1e-9);
}

TEST(Sources, AreFollowedCloselyWithNoWavesToSetTheStep) {
  for (const std::string every : {"5", "0.1"}) {
    const History run = run_text(
        kTank, {"initial.u=0.01", "source.u=u*(1 - u)", "time.end=5", "time.every=" + every});
    EXPECT_NEAR(mean_of(run, "u"), 1 / (1 + 99 * std::exp(-5)), 3e-4);
  }
  const History turning =
      run_text(kBasin, {"grid={ x = [0, 1e9], y = [0, 1e9], cells = [4, 4] }",
                        "boundary={ x = 'periodic', y = 'periodic' }", "initial={ h = 1, u = 1 }",
                        "source={ h_u = 'h*v', h_v = '-h*u' }", "time.end=10"});
  EXPECT_NEAR(mean_of(turning, "u"), std::cos(10), 2e-3);
}

TEST(Sinks, TakeNoMoreWaterThanThereIs) {
  const std::vector<std::string> dam{"grid={ x = [0, 100], cells = 100 }",
                                     "initial.h=x < 50 ? 0.1 : 0",
                                     "time={ end = 1200, every = 20 }"};
  for (const std::string sink : {"h > 0 ? -1e-4 : 0", "-1e-4", "-1e-3*sqrt(h)"}) {
    std::vector<std::string> settings = dam;
    settings.push_back("source.h=" + sink);
    const History run = run_text(kBasin, settings);
    EXPECT_GE(bounds_of(run, "h")[0], 0) << sink;
    EXPECT_LT(bounds_of(run, "u")[1], 2.5 * std::sqrt(9.81 * 0.1)) << sink;
    EXPECT_EQ(mean_of(run, "h"), 0) << sink;
    EXPECT_LT(run.frames.back().steps, 6000) << sink;
  }
  // Torricelli's tank.
  const History tank =
      run_text(kBasin, {"initial.h=1", "source.h=-sqrt(h)", "time={ end = 3, every = 1 }"});
  EXPECT_NEAR(tank.frames[1].fields[0].values(0), 0.25, 1e-3);
  EXPECT_EQ(mean_of(tank, "h"), 0);
}

TEST(Sinks, TakeNoMoreGasOrHeatThanThereIs) {
  for (const std::string sink : {"energy=-3", "energy=-5*sqrt(p)", "rho=-1"}) {
    const History run = run_case(
        "sod", {"boundary.x=wall", "source." + sink, "time={ end = 1.5, every = 0.1 }"}, "50");
    EXPECT_GE(bounds_of(run, "rho")[0], 0) << sink;
    EXPECT_GE(bounds_of(run, "p")[0], 0) << sink;
    EXPECT_LT(mean_of(run, "p"), 0.05) << sink;
    EXPECT_LT(run.frames.back().steps, 5000) << sink;
  }
  const History wave = run_text(kTank, {"flux=u^(5/3)", "initial.u=x < 0.5", "source.u=-2"}, "50");
  EXPECT_EQ(cv::norm(last_field(wave, "u")), 0);
}

}  // namespace ador::test
