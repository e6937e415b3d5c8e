#include "support/flows.hpp"

namespace ador::test {
namespace {

constexpr const char* kRod = R"x(
  equations = "scalar"
  flux = 0
  reynolds = 1
  grid = { x = [0, 1], cells = 20 }
  initial.u = "sin(pi*x)"
  boundary.x = { u = 0 }
  time.end = 0.2
  exact.u = "sin(pi*x) * exp(-pi^2*t)")x";

constexpr const char* kPond = R"(
  equations = "shallow-water"
  gravity = 1
  grid = { x = [-1, 1], y = [-1, 1], cells = [24, 24] }
  initial.h = "hypot(x, y) < 0.5 ? 2 : 1"
  boundary = { x = "open", y = "open" }
  time.end = 20)";

double largest_error(const History& run) { return run.errors.back().at(0).largest; }

}  // namespace

TEST(GivenValues, HoldAtTheBoundaryItselfUnderViscosity) {
  EXPECT_LT(largest_error(run_text(kRod)), 1e-6);
  // Neither of these is odd about its ends, which take only numbers and times.
  const std::vector<std::vector<std::string>> problems{
      {"initial.u=exp(x)", "exact.u=exp(x + t)",
       "boundary={ left.u = 'exp(t)', right.u = 'exp(1 + t)' }"},
      {"flux=3*u", "initial.u=exp(3*x)", "exact.u=exp(3*x)",
       "boundary={ left.u = 1, right.u = 'exp(3)' }"}};
  for (std::vector<std::string> settings : problems) {
    for (const std::string grid : {"grid.cells=20", "grid.points=20"}) {
      settings.push_back(grid);
      const double coarse = largest_error(run_text(kRod, settings, "20"));
      EXPECT_GT(std::log2(coarse / largest_error(run_text(kRod, settings, "40"))), 1.85)
          << settings[0] << grid;
    }
  }
}

TEST(GivenValues, KeepTheFullOrderIfTheirFormulaIsTheSolution) {
  const std::string u = "exp(x + t)";
  EXPECT_LT(largest_error(run_text(kRod, {"initial.u=" + u, "exact.u=" + u, "boundary.x.u=" + u})),
            1e-7);
}

TEST(GivenValues, ADischargeFeedsARiverWetOrDry) {
  for (const std::string depth : {"2", "0"}) {
    const History run =
        run_case("dam-break",
                 {"gravity=9.81", "grid.x=[0, 25]", "initial={ h = " + depth + " }",
                  "boundary={ left.h_u = 4.42, right.h = 2 }", "time={ end = 300 }"},
                 "40");
    EXPECT_LT(cv::norm(run.frames.back().conserved[1].values - 4.42, cv::NORM_INF), 0.02) << depth;
  }
}

TEST(OpenBoundaries, LetARoundWaveOutAndKeepTheLevel) {
  EXPECT_LT(cv::norm(last_field(run_text(kPond), "h") - 1, cv::NORM_INF), 1e-3);
  const History blast = run_case(
      "sedov",
      {"grid={ x = [-1, 1], y = [-1, 1], cells = [24, 24] }", "boundary={ x = 'open', y = 'open' }",
       "initial={ rho = 1, p = 'hypot(x, y) < 0.4 ? 3 : 1' }", "time={ end = 15 }"});
  EXPECT_LT(cv::norm(last_field(blast, "p") - 1, cv::NORM_INF), 2e-3);
}

TEST(OpenBoundaries, LetShocksContactsAndRarefactionsLeave) {
  // By then all waves but the slowest have left.
  EXPECT_LT(last_error(run_case("sod", {"boundary.x=open", "time.end=0.8"})), 1.5e-3);
  EXPECT_LT(last_error(run_case("lax", {"boundary.x=open", "time.end=20"}, "100")), 1e-3);
  EXPECT_LT(last_error(run_case("dam-break", {"boundary.x=open", "time={ end = 100 }"}, "100")),
            1e-3);
  EXPECT_LT(last_error(run_case("dam-break-dry", {"boundary.x=open", "time={ end = 100 }"}, "100")),
            5e-3);
}

TEST(OpenBoundaries, ReflectLittleOfASoundPulseInAStream) {
  for (const std::string stream : {"0", "0.5", "-2"}) {
    const std::string pulse = "1e-3*exp(-200*(x - 0.5)^2)";
    const History run = run_case("sod",
                                 {"boundary.x=open", "initial.rho=1.4 + " + pulse,
                                  "initial.p=1 + " + pulse, "initial.u=" + stream, "time.end=2"},
                                 "100");
    EXPECT_LT(cv::norm(last_field(run, "p") - 1, cv::NORM_INF), 1e-6) << stream;
  }
  EXPECT_THAT(refusal([] { built_in("kpp", {"boundary.x=open"}); }),
              HasSubstr("scalar flow does not have"));
}

}  // namespace ador::test
