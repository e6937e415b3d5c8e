#include <fmt/format.h>

#include "support/flows.hpp"

namespace ador::test {
namespace {

// Of the mean error, from this many cells to twice as many.
double fast_order(const std::string& name, std::vector<std::string> settings, int cells) {
  settings.push_back(kFast);
  return std::log2(last_error(run_case(name, settings, std::to_string(cells))) /
                   last_error(run_case(name, settings, std::to_string(2 * cells))));
}

double fast_over_weno(std::vector<std::string> settings) {
  settings.emplace_back("scheme.method=weno5-z");
  const double weno = last_error(run_case("sod", settings));
  settings.back() = kFast;
  return last_error(run_case("sod", settings)) / weno;
}

}  // namespace

TEST(OneStep, AtACourantNumberOfOneMovesAnyShapeByOneCell) {
  const History run = run_case("buckley-leverett",
                               {kFast, "flux=-u", "boundary.x=periodic",
                                "initial.u=1 + sin(3*pi*x)^3", "time.dt=0.0625", "time.end=2"},
                               "32");
  EXPECT_LT(distance(last_field(run, "u"), run.frames[0].fields[0].values), 1e-7);
}

TEST(OneStep, IsOfSeventhOrderForALinearWave) {
  EXPECT_GT(fast_order("sod",
                       {"boundary.x=periodic", "initial.rho=2 + sin(2*pi*x)", "initial.u=1",
                        "initial.p=1", "exact.rho=2 + sin(2*pi*(x - t))", "time.end=1"},
                       20),
            6.5);
}

TEST(OneStep, FullSizeIsOfSecondOrderOnTheVortex) {
  EXPECT_GT(fast_order("vortex", {"time.every="}, 120), 1.8);
}

TEST(OneStep, IsOfSecondOrderWithSourcesViscosityAndAFluxThatVariesInSpace) {
  const std::vector<std::string> plane{
      "flux=['u', '-u/2']",         "grid.x=[0, 1]",       "grid.y=[0, 1]",
      "boundary.x=periodic",        "boundary.y=periodic", "time.every=",
      "initial.u=sin(2*pi*(x + y))"};
  const auto order_with = [&](std::vector<std::string> settings) {
    settings.insert(settings.begin(), plane.begin(), plane.end());
    return fast_order("kpp", settings, 48);
  };
  EXPECT_GT(order_with({"source.u=-t*u + exp(-t^2/2)*cos(2*pi*x)",
                        "exact.u=exp(-t^2/2)*(sin(2*pi*(x + y - t/2)) + (sin(2*pi*x) - "
                        "sin(2*pi*(x - t)))/(2*pi))"}),
            1.8);
  EXPECT_GT(order_with({"reynolds=2000", "exact.u=exp(-8*pi^2*t/2000)*sin(2*pi*(x + y - t/2))"}),
            1.8);
  EXPECT_GT(order_with({"flux=['-y*u', 'x*u']", "grid.x=[-1, 1]", "grid.y=[-1, 1]",
                        "initial.u=exp(-30*((x - 0.3)^2 + y^2))",
                        "exact.u=exp(-30*((x - 0.3*cos(t))^2 + (y - 0.3*sin(t))^2))"}),
            1.8);
}

TEST(OneStep, AnInletGivesWhatItShouldHoweverItIsWritten) {
  const std::vector<std::string> line{"flux=u", "grid.x=[0, 1]", "time.end=0.6"};
  std::vector<std::string> ramp = line;
  ramp.insert(ramp.end(), {kFast, "initial.u=0", "boundary.left={u = 't'}"});
  EXPECT_NEAR(mean_of(run_case("buckley-leverett", ramp, "50"), "u"), 0.6 * 0.6 / 2, 1e-3);
  std::vector<std::string> wave = line;
  wave.insert(wave.end(), {"initial.u=sin(9*x)", "exact.u=sin(9*(x - t))",
                           "boundary.x={u = 'sin(9*(x - t))'}"});
  EXPECT_GT(fast_order("buckley-leverett", wave, 40), 1.8);
}

TEST(OneStep, MatchesWenoOnShocksThatBarelyMove) {
  EXPECT_LT(fast_over_weno({"gamma=5/3", "initial.rho=1", "initial.u=x < 0.5 ? 1 : -1",
                            "initial.p=1e-6", "time.end=1"}),
            1.2)
      << "Noh's problem";
  EXPECT_LT(fast_over_weno({"initial.rho=x < 0.5 ? 3.86 : 1", "initial.u=x < 0.5 ? -0.81 : -3.44",
                            "initial.p=x < 0.5 ? 10.33 : 1", "time.end=2"}),
            1.2)
      << "Quirk's slow shock";
}

TEST(OneStep, FollowsWaterOntoDryLandAndGasIntoAVacuum) {
  for (const auto& [name, setting] :
       {std::pair{"dam-break", "time.end=2"},
        {"dam-break-dry", "time.end=1.2"},
        {"sod", "initial={rho = 'x < 0.4', p = 'x < 0.4 ? 0.1 : 0'}"}}) {
    const History fast = run_case(name, {setting, kFast});
    const History usual = run_case(name, {setting});
    EXPECT_LT(last_error(fast), 1.5 * last_error(usual)) << name;
    EXPECT_LT(fast.frames.back().steps, 0.8 * static_cast<double>(usual.frames.back().steps));
  }
}

TEST(OneStep, StreamsThatPartDriveNoStrongShock) {
  const History run = run_case(
      "sod", {kFast, "initial={ rho = 1, u = 'x < 0.5 ? -20 : 20', p = 0.4 }", "time.end=0.015"});
  EXPECT_LT(bounds_of(run, "rho")[1], 1.1);
}

TEST(OneStep, ASourceThatVariesInTimeGivesItsWholeAmount) {
  const History run = run_case("buckley-leverett",
                               {kFast, "flux=0*u", "initial.u=0", "time.end=2",
                                "source.u=t^3 + exp(-((t - 1)/0.01)^2) + (t > 1.5 && t < 1.501)"});
  EXPECT_NEAR(mean_of(run, "u"), 4 + 0.01 * std::sqrt(CV_PI) + 0.001, 1e-5);
}

// Quirk's duct: a strong shock along a grid line, into gas with one row a little denser.
TEST(OneStep, FullSizeAPlaneShockGrowsNoCarbuncle) {
  const History run = run_case(
      "double-mach",
      {kFast, "grid.y=[0, 0.2]", "initial.u=x < 0.2 ? 8.25 : 0", "initial.v=0",
       "initial.rho=x < 0.2 ? 8 : 1.4 + 1e-3*(abs(y - 0.105) < 0.004)",
       "initial.p=x < 0.2 ? 116.5 : 1", "boundary={x = 'outflow', y = 'wall'}", "time.end=0.35"},
      "400x20");
  EXPECT_LT(cv::norm(last_field(run, "v"), cv::NORM_INF), 0.01);
}

}  // namespace ador::test
