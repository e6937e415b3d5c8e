// Scalar laws within their data, vacuum and dry land, and the limits on the time step.
#include "support/flows.hpp"

namespace ador::test {
namespace {

constexpr const char* kStep = R"(
  equations = "scalar"
  flux = "u"
  grid = { x = [-1, 1], cells = 200 }
  initial.u = "x < 0"
  boundary.x = "outflow"
  time = { end = 0.5, every = 0.05 })";

constexpr const char* kRipple = R"x(
  equations = "incompressible"
  grid = { x = [0, 1], y = [0, 1], cells = [32, 4] }
  initial = { u = 1, v = "1e-12*sin(1e4*x^2)" }
  boundary = { x = "periodic", y = "periodic" }
  time.end = 12)x";

}  // namespace

TEST(ScalarLaws, AFloodWaveWithAFractionalPowerRuns) {
  const History run = run_text(kStep, {"flux=u^(5/3)", "exact.u=x < t"}, "400");
  EXPECT_LT(last_error(run), 3e-3);
  EXPECT_NEAR(mean_of(run, "u"), 0.75, 1e-13);
}

TEST(ScalarLaws, StayWithinTheBoundsOfTheirData) {
  for (const std::string flux :
       {"u", "u^2/2", "u^(5/3)", "-(1 - u)^1.5", "u^2/(u^2 + (1 - u)^2/2)"}) {
    for (const std::string start :
         {"abs(x) < 0.4", "max(0, 1 - 3*abs(x))", "min(1, 2*abs(sin(pi*x)))"}) {
      for (const std::string method : {"automatic", "weno5-z"}) {
        const cv::Vec2d bounds =
            bounds_of(run_text(kStep, {"flux=" + flux, "initial.u=" + start, "boundary.x=periodic",
                                       "scheme.method=" + method}),
                      "u");
        EXPECT_GT(bounds[0], -1e-12) << flux << ", " << start << ", " << method;
        EXPECT_LT(bounds[1] - 1, 1e-12) << flux << ", " << start << ", " << method;
      }
    }
  }
}

TEST(ScalarLaws, KeepTheirOrderAtASmoothPeak) {
  const auto error = [](const std::string& cells) {
    return last_error(run_text(kStep,
                               {"initial.u=sin(pi*x + 0.3)", "exact.u=sin(pi*(x - t) + 0.3)",
                                "boundary.x=periodic", "scheme.stepper=ssp-rk4", "time.dt=0.005"},
                               cells));
  };
  EXPECT_GT(std::log2(error("20") / error("40")), 6);
}

TEST(ScalarLaws, AFluxMayDependOnThePlace) {
  // The characteristics of u_t + (x u)_x = 0 are x = x0 exp(t).
  const History spreading =
      run_text(kStep, {"flux=x*u", "initial.u=exp(-50*x^2)", "exact.u=exp(-t - 50*(x*exp(-t))^2)"});
  EXPECT_LT(last_error(spreading), 1e-6);
  // After one lap, which takes 1/sqrt(3), each parcel is back with its own density.
  const History lap =
      run_text(kStep, {"flux=(2 + sin(2*pi*x))*u", "grid.x=[0, 1]", "boundary.x=periodic",
                       "initial.u=1", "time={ end = '1/sqrt(3)' }"});
  EXPECT_LT(cv::norm(last_field(lap, "u") - 1, cv::NORM_INF), 1e-4);
  const History turned = run_text(
      kStep, {"flux=['-y*u', 'x*u']", "grid={ x = [-1, 1], y = [-1, 1], cells = [50, 50] }",
              "boundary.y=outflow", "initial.u=hypot(x - 0.5, y) < 0.3", "time={ end = 'pi/2' }",
              "exact.u=hypot(x - 0.5*cos(t), y - 0.5*sin(t)) < 0.3"});
  EXPECT_LT(last_error(turned), 0.025);
  EXPECT_GT(bounds_of(turned, "u")[0], -1e-12);
  EXPECT_LT(bounds_of(turned, "u")[1], 1 + 1e-12);
}

TEST(Vacuum, GasExpandsIntoItNoFasterThanItsEscapeSpeed) {
  const std::vector<std::string> tube{"initial={ rho = 'x < 0.5', p = 'x < 0.5' }",
                                      "time.end=0.05"};
  const History coarse = run_case("sod", tube, "200");
  const History fine = run_case("sod", tube, "800");
  EXPECT_EQ(coarse.frames[0].fields[0].values(150), 0);
  EXPECT_LT(last_error(fine), 0.4 * last_error(coarse));
  for (const History& run : {coarse, fine}) {
    EXPECT_GE(bounds_of(run, "rho")[0], 0);
    EXPECT_NEAR(bounds_of(run, "u")[1], 0.925 * 5 * std::sqrt(1.4), 0.075 * 5 * std::sqrt(1.4));
    EXPECT_EQ(last_field(run, "u")(last_field(run, "u").cols - 1), 0);
    EXPECT_LT(run.errors.back()[1].mean, 0.05);
  }
  EXPECT_THAT(refusal([] { Simulation(built_in("sod", {"initial.rho=x < 0.5"})); }),
              HasSubstr("both 0 for a vacuum"));
}

TEST(Vacuum, ACloudFillsABoxAndAJetEntersAnEmptyOne) {
  const std::string disc = "hypot(x - 0.4, y - 0.5) < 0.2";
  const History cloud = run_case("riemann-2d",
                                 {"initial={ rho = '" + disc + "', p = '" + disc + "' }",
                                  "boundary={ x = 'wall', y = 'wall' }", "time={ end = 0.6 }"},
                                 "32");
  EXPECT_GT(cv::countNonZero(last_field(cloud, "rho") > 1e-3), 1000);
  const History jet = run_case("sod", {"initial={ rho = 0, p = 0 }",
                                       "boundary.left={ rho = 1, u = 5, p = 1 }", "time.end=0.5"});
  EXPECT_LT(cv::norm(last_field(jet, "rho") - 1, cv::NORM_INF), 1e-3);
}

TEST(Vacuum, StreamsThatPartAreNotHeated) {
  for (const std::string cells : {"200", "1600"}) {
    const History run = run_case(
        "sod", {"initial={ rho = 1, u = 'x < 0.5 ? -20 : 20', p = 0.4 }", "time.end=0.015"}, cells);
    EXPECT_LT(bounds_of(run, "rho")[1], 1.01);
    EXPECT_LT(bounds_of(run, "p")[1], 0.404);
    EXPECT_LT(run.errors.back()[1].mean, 0.2) << "the vacuum between them has no velocity";
  }
}

TEST(DryLand, HasNoVelocityAndNoErrorInIt) {
  // Water sloshes in a parabolic bowl, and after a whole period is at rest again.
  const History run = run_case(
      "dam-break",
      {"gravity=9.81", "grid.x=[0, 4]", "boundary.x=wall", "source.h_u=-gravity*h*(x - 2)",
       "initial={ h = 'max(0, 0.5*(1 - (x - 1.5)^2))' }", "time={ end = '2*pi/sqrt(gravity)' }",
       "exact.h=max(0, 0.5*(1 - (x - 2 + 0.5*cos(sqrt(gravity)*t))^2))",
       "exact.u=0.5*sqrt(gravity)*sin(sqrt(gravity)*t)"},
      "200");
  EXPECT_EQ(cv::norm(last_field(run, "u").colRange(140, 200)), 0);
  EXPECT_LT(cv::norm(last_field(run, "u"), cv::NORM_INF), 0.3);
  EXPECT_NEAR(run.errors.back()[1].cells, 100, 4);
}

// Short waves of a linear problem neither grow at the limit, nor fail to a little beyond it.
TEST(Stability, TheLimitIsTrueForEachStepperAndStencil) {
  for (const std::string stepper : {"ssp-rk3", "ssp-rk4", "rk4", "adi"}) {
    for (const std::string stencil : {"stencil=short", "half_width=4", "stencil=dsc"}) {
      SCOPED_TRACE(testing::Message() << stepper << ", " << stencil);
      Problem problem =
          read_case({"test.toml", kRipple},
                    {{"scheme.method=paper", "scheme.stepper=" + stepper, "scheme." + stencil}})
              .problem;
      const Stepping stepping = stepping_of(problem);
      EXPECT_LE(stepping.max_cfl, stepping.stable_cfl);
      const auto growth = [&](double cfl) {
        const double end = (cfl < 1 ? 180 : 60) * cfl / 32;
        problem.time = {.end = end, .outputs = {end}, .dt = cfl / 32};
        const History run = record_history(problem);
        EXPECT_EQ(run.warnings.empty(), cfl < stepping.stable_cfl);
        return cv::norm(last_field(run, "v")) / cv::norm(run.frames[0].fields[1].values);
      };
      EXPECT_LT(growth(0.999 * stepping.stable_cfl), 1.001);
      EXPECT_GT(growth(1.04 * stepping.stable_cfl), 1.5);
    }
  }
  EXPECT_THAT(refusal([] {
                built_in("burgers-shock", {"scheme.stepper=ssp-rk3", "time.cfl=0.95"});
              }),
              HasSubstr("at most 0.72"));
}

}  // namespace ador::test
