#include "support/flows.hpp"

namespace ador::test {
namespace {

// u_t + u_x = source, on [0, 1].
History drifting(std::vector<std::string> settings) {
  settings.insert(settings.begin(), {"flux=u", "grid.x=[0, 1]", "initial.u=0", "time.end=1"});
  return run_case("buckley-leverett", settings, "100");
}

}  // namespace

TEST(Boundaries, ASineWaveEntersAtTheLeft) {
  const std::string wave = "t > x ? sin(2*pi*(t - x))^5 : 0";
  EXPECT_LT(last_error(drifting({"boundary.left.u=" + wave, "exact.u=" + wave})), 2e-3);
  EXPECT_LT(last_error(
                drifting({"boundary.left.u=sin(2*pi*t)", "exact.u=t > x ? sin(2*pi*(t - x)) : 0"})),
            0.03);
}

TEST(Boundaries, AFlowAtRestFeelsAnInflowThatStartsLater) {
  const History run =
      run_case("burgers-shock",
               {"scheme.method=automatic", "initial.u=0", "boundary.left.u=max(0, sin(2*pi*t))",
                "time.end=1", "time.outputs=[1]", "time.cfl=0.45"});
  EXPECT_NEAR(cv::sum(last_field(run, "u"))[0] / 100, 0.125,
              0.005);  // the integral of u^2/2 over time
}

TEST(Boundaries, AWallIsAMirror) {
  const std::vector<std::string> hump{"initial.rho=1", "initial.p=abs(x) < 0.3 ? 5 : 1",
                                      "time.end=0.3"};
  std::vector<std::string> whole = hump;
  whole.emplace_back("grid.x=[-1, 1]");
  std::vector<std::string> half = hump;
  half.emplace_back("boundary.left=wall");
  EXPECT_EQ(distance(last_field(run_case("sod", half, "50"), "rho"),
                     last_field(run_case("sod", whole, "100"), "rho").colRange(50, 100)),
            0);
}

TEST(Boundaries, VaryAlongASideAndInTime) {
  const cv::Mat1d rho = last_field(run_case("double-mach", {"time.end=0.1"}, "120"), "rho");
  const int top_shock = static_cast<int>(30 * (1.0 / 6 + 3 / std::sqrt(3)));
  EXPECT_NEAR(rho(29, top_shock - 4), 8, 0.4);
  EXPECT_NEAR(rho(29, top_shock + 4), 1.4, 0.01);
  EXPECT_NEAR(rho(0, 1), 8, 0.4);
  EXPECT_GT(rho(0, 15), 12);  // compressed against the wall
}

TEST(Boundaries, AnUnphysicalGivenValueIsNamed) {
  EXPECT_THAT(refusal<Error>([] { run_case("sod", {"boundary.left.p=1 - 10*t"}); }),
              HasSubstr("the boundary's p is"));
}

TEST(Sources, DependOnPlaceTimeAndState) {
  const std::string u = "sin(2*pi*x) * sin(t)";
  EXPECT_LT(last_error(drifting({"boundary.x=periodic", "exact.u=" + u,
                                 "source.u=sin(2*pi*x)*cos(t) + 2*pi*cos(2*pi*x)*sin(t)"})),
            1e-6);
  EXPECT_LT(last_error(drifting({"boundary.x=periodic", "initial.u=2", "source.u=-2000*(u - 1)",
                                 "exact.u=1 + exp(-2000*t)"})),
            1e-9);
  const History falling = run_case("sod", {"boundary.x=periodic", "initial.rho=2", "initial.p=1",
                                           "source.rho_u=-3*rho", "source.energy=-3*rho*u"});
  EXPECT_NEAR(last_field(falling, "u")(7), -0.6, 1e-12);
  EXPECT_NEAR(last_field(falling, "p")(7), 1, 1e-12);
}

TEST(Schedule, OutputTimesAreHitExactly) {
  const History sixths = run_case("dam-break", {"time.dt=1/6", "time.end=1"}, "10");
  EXPECT_EQ(sixths.frames.back().time, 1);
  EXPECT_EQ(sixths.frames.back().steps, 6);
  std::vector<double> times;
  for (const Frame& frame : run_case("sod", {"time.outputs=[0.0371, 1e-7, 0.1]"}).frames) {
    times.push_back(frame.time);
  }
  EXPECT_THAT(times, testing::ElementsAre(0, 1e-7, 0.0371, 0.1, 0.2));
}

TEST(Start, AnUnphysicalStateIsRefused) {
  EXPECT_THAT(refusal([] { Simulation(built_in("sod", {"initial.p=0.7 - x"})); }),
              AllOf(HasSubstr("initial p is -"), HasSubstr("x = 0.7025")));
  EXPECT_THAT(refusal([] { Simulation(built_in("sod", {"initial.rho=sqrt(-1)"})); }),
              HasSubstr("rho is not a number"));
  EXPECT_THAT(refusal([] { Simulation(built_in("dam-break", {"initial.h=-1"})); }),
              HasSubstr("h is -1"));
  EXPECT_THAT(refusal([] { Simulation(built_in("buckley-leverett", {"flux=ln(u - 0.5)"})); }),
              HasSubstr("not finite"));
}

TEST(BlowUp, AStepThatIsTooLongIsNamedAsTheCause) {
  EXPECT_THAT(record_history(built_in("sod", {"time.dt=0.02"})).blow_up,
              AllOf(HasSubstr("at t = 0.02"), HasSubstr(" is "), HasSubstr("at x = 0."),
                    HasSubstr("time.dt may be too long")));
}

}  // namespace ador::test
