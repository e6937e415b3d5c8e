// The ten-stage stepper, and the short cuts of the sweeps, which must not show in the result.
#include <fmt/format.h>

#include "support/allocations.hpp"
#include "support/flows.hpp"

namespace ador::test {

TEST(TenStages, AreOfFourthOrderWithSourcesThatVaryInTime) {
  const auto error = [](const std::string& dt) {
    return last_error(
        run_case("buckley-leverett",
                 {"flux=0*u", "initial.u=1", "source.u=u*cos(t)", "exact.u=exp(sin(t))",
                  "time.end=2", "scheme.stepper=ssp-rk4", "time.dt=" + dt},
                 "4"));
  };
  EXPECT_NEAR(std::log2(error("0.1") / error("0.05")), 4, 0.15);
}

TEST(TenStages, AreStableAtTheirUsualStepWithAnyStencil) {
  for (const std::string stencil : {"half_width=4", "stencil=short", "stencil=dsc"}) {
    const History run =
        run_case("buckley-leverett",
                 {"flux=u", "initial.u=x < 0.3", "boundary.x=periodic", "time.end=20",
                  "scheme.stepper=ssp-rk4", "scheme.edge=constant", "scheme." + stencil},
                 "40");
    EXPECT_LT(cv::norm(last_field(run, "u")), cv::norm(run.frames[0].fields[0].values)) << stencil;
  }
}

TEST(TenStages, AreTheDefaultInThePlaneUnlessTheStepIsShort) {
  EXPECT_EQ(stepping_of(built_in("vortex")).stages, 10);
  EXPECT_EQ(stepping_of(built_in("vortex", {"time.cfl=0.8"})).stages, 3);
  EXPECT_EQ(stepping_of(built_in("vortex", {"time.dt=0.01"})).stages, 3);
  EXPECT_EQ(stepping_of(built_in("sod")).stages, 3);
  EXPECT_THAT(refusal([] { built_in("vortex", {"time.cfl=3"}); }), HasSubstr("at most 2.7"));
  EXPECT_THAT(refusal([] {
                built_in("sod", {"time.cfl=2", "scheme.stepper=ssp-rk3"});
              }),
              HasSubstr("at most 1"));
}

TEST(TenStages, KeepViolentQuadrantsPositiveAndConserved) {
  for (int seed = 1; seed <= 12; ++seed) {
    cv::RNG random(0x9E3779B97F4A7C15U * seed);
    const auto quadrants = [&](const char* field, double low, double high, bool in_decades) {
      std::array<double, 4> values{};
      for (double& value : values) {
        value = in_decades ? std::pow(10, random.uniform(low, high)) : random.uniform(low, high);
      }
      return fmt::format("initial.{}=x < 0.5 ? (y < 0.5 ? {} : {}) : (y < 0.5 ? {} : {})", field,
                         values[0], values[1], values[2], values[3]);
    };
    const History run = run_case("riemann-2d",
                                 {quadrants("rho", -3, 1, true), quadrants("p", -5, 1, true),
                                  quadrants("u", -9, 9, false), quadrants("v", -9, 9, false),
                                  "boundary.x=periodic", "boundary.y=periodic", "time.end=0.02"},
                                 "20");
    const cv::Mat1d rho = last_field(run, "rho");
    EXPECT_EQ(cv::countNonZero((rho > 0) & (last_field(run, "p") > 0)), 400) << seed;
    EXPECT_NEAR(cv::sum(rho)[0] / cv::sum(run.frames[0].fields[0].values)[0], 1, 1e-13) << seed;
  }
}

// Which cells are skipped or copied depends on where the blocks and vectors happen to fall.
TEST(ShortCuts, AShiftedFlowIsTheSameToTheBit) {
  for (const auto& [name, field, end] :
       {std::tuple{"riemann-2d", "rho", 0.03}, {"kpp", "u", 0.03}, {"burgers-2d", "v", 0.05}}) {
    const auto run = [name = name, field = field, end = end](cv::Point shift) {
      const std::string inside =
          fmt::format("(mod(150*x - {}, 150) < 40) + (mod(90*y - {}, 90) < 50)", shift.x, shift.y);
      std::vector<std::string> settings{"grid={x = [0, 1], y = [0, 1], cells = [150, 90]}",
                                        "boundary={x = 'periodic', y = 'periodic'}",
                                        "scheme.method=automatic",
                                        fmt::format("time={{end = {}}}", end)};
      for (const auto& [each, formula] : built_in(name).initial) {
        settings.push_back(fmt::format("initial.{}=1 + {}", each, inside));
      }
      const cv::Mat1d result = last_field(run_case(name, settings), field);
      return cv::Mat(cv::repeat(result, 2, 2))(cv::Rect(shift, result.size()));
    };
    EXPECT_TRUE(same_bytes(run({0, 0}), run({37, 21}))) << name;
  }
}

TEST(ShortCuts, AVeryFaintWaveStillTravels) {
  const History run = run_case("sod",
                               {"boundary.x=periodic", "initial.rho=1 + 1e-9*sin(2*pi*x)",
                                "initial.u=1", "initial.p=1", "time.end=0.25"},
                               "50");
  const cv::Mat1d rho = last_field(run, "rho");
  for (int i = 0; i < rho.cols; ++i) {
    EXPECT_NEAR(rho(i), 1 - 1e-9 * std::cos(2 * CV_PI * run.problem.grid.x.at(i)), 1e-12);
  }
}

TEST(Steps, AllocateNothing) {
  cv::setNumThreads(1);
  for (const Problem& problem :
       {built_in("double-mach", {"source.rho_v=-rho*min(1, t)"}, "80"), built_in("dam-break"),
        built_in("kpp", {"reynolds=100"}, "40"), built_in("burgers-shock"),
        built_in("burgers-2d", {"scheme.method=automatic"}), built_in("sedov-3d", {}, "70x6x6")}) {
    Simulation simulation(problem);
    simulation.advance_to(problem.time.end / 100);
    const int64_t before = allocations_so_far();
    simulation.advance_to(problem.time.end / 30);
    EXPECT_EQ(allocations_so_far(), before);
  }
  cv::setNumThreads(-1);
}

}  // namespace ador::test
