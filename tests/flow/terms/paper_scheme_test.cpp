#include "ador/flow/equations/projection.hpp"
#include "support/flows.hpp"

namespace ador::test {

TEST(ExactBurgers, FollowsTheCharacteristicsBeforeTheShock) {
  const Problem problem = built_in("burgers-shock");
  const cv::Mat1d u = exact_fields(problem, 0.25)[0].values;
  for (int i = 0; i < u.cols; ++i) {
    EXPECT_NEAR(u(i), std::sin(CV_PI * (problem.grid.x.at(i) - 0.25 * u(i))), 1e-12);
  }
}

TEST(ExactBurgers, MatchesAClosedFormWithViscosity) {
  // u = -2 nu phi_x / phi, where phi = 2 + exp(-nu pi^2 t) cos(pi x) solves the heat equation.
  const Problem problem =
      built_in("burgers-viscous", {"reynolds=10", "initial.u=0.2*pi*sin(pi*x)/(2+cos(pi*x))"});
  const cv::Mat1d u = exact_fields(problem, 1.5)[0].values;
  const double decay = std::exp(-0.15 * CV_PI * CV_PI);
  for (int i = 0; i < u.cols; ++i) {
    const double angle = CV_PI * problem.grid.x.at(i);
    EXPECT_NEAR(u(i), 0.2 * CV_PI * decay * std::sin(angle) / (2 + decay * std::cos(angle)), 1e-14);
  }
}

TEST(ExactSolution, IsDroppedOnceTheInitialStateIsEdited) {
  EXPECT_TRUE(exact_solution(built_in("taylor-green")));
  EXPECT_FALSE(exact_solution(built_in("taylor-green", {"initial.u=sin(y)"})));
}

TEST(Projection, RemovesExactlyTheGradientPart) {
  for (const Problem& problem :
       {built_in("taylor-green", {}, "15x22"), built_in("taylor-green-3d", {}, "9x14x6")}) {
    const Grid& grid = problem.grid;
    const Stencil& stencil = problem.scheme.stencil;
    const Box cells = grid.cells();
    Planes planes;
    for (int c = 0; c < grid.dimensions; ++c) {
      planes.push_back(random_field(cells.stacked_size(), CV_64F, 1 + c, 1));
    }
    const Fields before = periodic_fields(planes, cells, grid.all_round(stencil.reach(1)));
    const Fields after = periodic_fields(planes, cells, grid.all_round(stencil.reach(1)));
    Projection(grid, stencil).apply(after);
    for (int c = 0; c < grid.dimensions; ++c) {
      wrap_around(after, c, after.extent());
      EXPECT_NEAR(cv::mean(after.stacked(c, cells))[0], cv::mean(planes[c])[0], 1e-15);
    }
    EXPECT_GT(largest_in(divergence(before, grid, stencil)), 1);
    EXPECT_LT(largest_in(divergence(after, grid, stencil)), 1e-13);
    EXPECT_LT(
        distance(vorticity(after, cells, grid, stencil), vorticity(before, cells, grid, stencil)),
        1e-13);
  }
}

TEST(Steppers, HaveTheirOrderOnAMovingVortex) {
  // Carried along, the vortices exercise advection too, which at rest the pressure cancels.
  const auto error = [](const std::string& stepper, const std::string& dt) {
    const std::string u = "1 - cos(x - t) * sin(y) * exp(-2*t/reynolds)";
    const std::string v = "sin(x - t) * cos(y) * exp(-2*t/reynolds)";
    return last_error(run_case("taylor-green",
                               {"initial.u=" + u, "exact.u=" + u, "initial.v=" + v, "exact.v=" + v,
                                "time.end=0.4", "scheme.stepper=" + stepper, "time.dt=" + dt},
                               "16"));
  };
  EXPECT_NEAR(std::log2(error("adi", "0.04") / error("adi", "0.02")), 2, 0.1);
  EXPECT_NEAR(std::log2(error("rk4", "0.04") / error("rk4", "0.02")), 4, 0.1);
}

TEST(PaperScheme, AFormulaActsLikeThePrescriptionItSpells) {
  const History spelt =
      run_case("burgers-shock", {"scheme.prescription=", "scheme.edge=ln(1 + s^2)"});
  EXPECT_LT(distance(last_field(spelt, "u"), last_field(run_case("burgers-shock"), "u")), 1e-5);
}

TEST(PaperScheme, ChoosesAStableStepByItself) {
  for (const std::string stencil : {"dsc", "short"}) {
    for (const std::string prescription : {"log-square", "log-square-flux"}) {
      EXPECT_LT(last_error(run_case("burgers-shock",
                                    {"time.dt=", "scheme.stencil=" + stencil,
                                     "scheme.prescription=" + prescription},
                                    "201")),
                0.01);
    }
  }
}

TEST(PaperScheme, GivesTheSameBytesOnAnyThreads) {
  expect_same_on_any_threads(
      [] { return last_field(run_case("shear-layer", {"time.end=0.01"}, "24x100"), "u"); });
}

TEST(BlowUp, SaysWhereAndWhenAndKeepsASoundState) {
  Simulation simulation(built_in("burgers-shock", {"scheme.diffusion=0"}));
  EXPECT_THAT(refusal<BlowUp>([&] { simulation.advance_to(2); }),
              AllOf(HasSubstr("at t = "), HasSubstr("at x = "), HasSubstr("try")));
  EXPECT_TRUE(cv::checkRange(simulation.frame().fields[0].values));
}

}  // namespace ador::test
