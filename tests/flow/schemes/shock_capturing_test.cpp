#include <fmt/format.h>

#include "support/flows.hpp"

namespace ador::test {
namespace {

cv::Mat1d exact_field(const std::string& name, std::string_view field, const std::string& cells) {
  const Problem problem = built_in(name, {}, cells);
  return *find_field(exact_fields(problem, problem.time.end), field);
}

// Mean density errors of WENO5-Z, from tools/reference/weno.py. So are the three further down.
const std::vector<std::pair<std::string, double>> kTubes{
    {"sod", 2.46e-3},         {"lax", 7.74e-3},          {"sonic-rarefaction", 2.71e-3},
    {"near-vacuum", 4.26e-3}, {"strong-shock", 5.43e-2}, {"colliding-shocks", 1.63e-1},
    {"leblanc", 1.56e-3}};

cv::Mat1d flipped(const cv::Mat1d& field, int axis) {
  cv::Mat1d result;
  cv::flip(field, result, axis);
  return result;
}

}  // namespace

TEST(ExactRiemann, HasTheKnownStarStates) {
  EXPECT_NEAR(exact_field("sod", "p", "100")(60), 0.303130178, 1e-9);
  EXPECT_NEAR(exact_field("sod", "u", "100")(60), 0.92745262, 1e-8);
  EXPECT_NEAR(exact_field("sod", "rho", "100")(60), 0.426319428, 1e-9);
  EXPECT_NEAR(exact_field("sod", "rho", "100")(80), 0.265573712, 1e-9);
  EXPECT_NEAR(exact_field("near-vacuum", "rho", "100")(50), 0.0218521182, 1e-10);
  EXPECT_NEAR(exact_field("strong-shock", "rho", "100")(75), 5.9992407, 1e-7);
  EXPECT_NEAR(exact_field("dam-break", "h", "1000")(824), 1.8485766,
              1e-7);  // the bore is at 3.24525
  EXPECT_EQ(exact_field("dam-break", "h", "1000")(825), 1);
  EXPECT_NEAR(exact_field("dam-break", "u", "100")(50), 0.744854217, 1e-9);
  EXPECT_NEAR(exact_field("dam-break-dry", "h", "101")(50), 4.0 / 3, 1e-12);  // Ritter's 4/9
}

TEST(ShockCapturing, OurWenoMatchesAnIndependentOne) {
  for (const auto& [name, error] : kTubes) {
    EXPECT_NEAR(last_error(run_case(name, {"scheme.method=weno5-z"})) / error, 1, 0.05) << name;
  }
}

TEST(ShockCapturing, TubesAreSharpWithoutRinging) {
  for (const auto& [name, weno_error] : kTubes) {
    const History run = run_case(name);
    EXPECT_LT(last_error(run), 1.05 * weno_error) << name;
    EXPECT_LT(variation(last_field(run, "rho")),
              1.05 * variation(exact_field(name, "rho", "20000")))
        << name;
  }
}

TEST(ShockCapturing, FullSizeBeatsWenoOverTheTenCases) {
  cv::Vec2d log_sums;
  const auto ratios_of = [&](const std::string& name, double weno_error, const auto& error_of) {
    const cv::Vec2d ratios(error_of(run_case(name)) / weno_error,
                           error_of(run_case(name, {kFast})) / weno_error);
    log_sums += cv::Vec2d(std::log(ratios[0]), std::log(ratios[1]));
    return ratios;
  };
  for (const auto& [name, weno_error] : kTubes) {
    EXPECT_LT(ratios_of(name, weno_error, last_error)[1], name == "near-vacuum" ? 1.35 : 1.05)
        << name;
  }
  for (const auto& [name, weno_error, bound, refinement] :
       {std::tuple{"shu-osher", 4.97e-2, 0.7, 15},
        {"blast-waves", 6.26e-2, 1.05, 9},
        {"titarev-toro", 3.81e-2, 0.35, 5}}) {
    const int cells = built_in(name).grid.x.count;
    const cv::Mat1d fine = last_field(
        run_case(name, {"scheme.method=weno5-z"}, std::to_string(cells * refinement)), "rho");
    const cv::Mat1d truth = fine.reshape(1, cells).col(refinement / 2).t();
    const cv::Vec2d ratios = ratios_of(name, weno_error, [&](const History& run) {
      return cv::norm(last_field(run, "rho"), truth, cv::NORM_L1) / cells;
    });
    EXPECT_LT(std::max(ratios[0], ratios[1]), bound) << name;
  }
  EXPECT_LT(std::exp(log_sums[0] / 10), 0.66);
  EXPECT_LT(std::exp(log_sums[1] / 10), 0.68);
}

TEST(ShockCapturing, FullSizeVortexIsSixthOrderAndUnharmed) {
  const auto error = [](const std::string& cells, const std::string& edge) {
    return last_error(
        run_case("vortex", {"time.end=0.2", "time.dt=0.002", "scheme.edge=" + edge}, cells));
  };
  const double coarse = error("100", "butterworth");
  const double fine = error("200", "butterworth");
  EXPECT_GT(std::log2(coarse / fine), 6);
  EXPECT_LT(coarse, 1.5 * error("100", "constant"));
  EXPECT_LT(fine, 1.5 * error("200", "constant"));
}

TEST(ShockCapturing, ConservesToRoundOffWithPeriodicEnds) {
  for (const History& run :
       {run_case("kelvin-helmholtz", {"time.end=1"}, "32"),
        run_case("strong-shock", {"boundary.x=periodic"}),
        run_case("dam-break-dry", {"boundary.x=periodic", "time.end=4"}),
        run_case("shear-layer", {"scheme.method=automatic", "time.cfl=0.45"}, "16")}) {
    for (const auto& [name, last] : run.frames.back().conserved) {
      EXPECT_NEAR(cv::sum(last)[0], cv::sum(*find_field(run.frames[0].conserved, name))[0],
                  1e-13 * cv::norm(last, cv::NORM_L1))
          << name;
    }
  }
}

TEST(ShockCapturing, WorksWithEveryEdgeFunctionAndADscStencil) {
  for (const std::string setting :
       {"edge=gaussian", "edge=lorentz", "edge=exponential", "edge=tukey", "edge=weickert",
        "edge=1/(1+(s/kappa)^4)", "stencil=dsc", "stencil=short", "half_width=6", "stepper=rk4"}) {
    EXPECT_LT(last_error(run_case("sod", {"scheme." + setting})), 6e-3) << setting;
  }
  EXPECT_THAT(refusal([] { built_in("sod", {"scheme.edge=log-abs"}); }),
              HasSubstr("edge-stopping"));
}

TEST(ShockCapturing, AgreesAcrossSimdTargetsAndThreads) {
  for (const std::string& stepper : kBothSteppers) {
    const auto density = [&] {
      return last_field(run_case("riemann-2d", {"time.end=0.02", stepper}, "21x70"), "rho");
    };
    const cv::Mat1d expected = density();
    on_every_simd_target([&] { EXPECT_LT(distance(density(), expected), 1e-11); });
    expect_same_on_any_threads(density);
    expect_same_on_any_threads([&] {
      return last_field(run_case("kpp", {"time.end=0.1", stepper}, "21x70"), "u");
    });
  }
}

TEST(ShockCapturing, SymmetricStartsStaySymmetricToTheBit) {
  const cv::Mat1d quadrants = last_field(run_case("riemann-2d", {}, "40"), "rho");
  EXPECT_EQ(distance(quadrants, quadrants.t()), 0);
  const cv::Mat1d blast = last_field(run_case("sedov", {"time.end=0.1"}, "50"), "rho");
  const cv::Mat1d pool =
      last_field(run_case("dam-break-dry",
                          {"grid.y=[-5, 5]", "boundary.x=wall", "boundary.y=wall", "initial.v=0",
                           "initial.h=x^2 + y^2 < 9 ? 2 : 0", "time.end=3"},
                          "30x30"),
                 "h");
  for (const cv::Mat1d& field : {blast, pool}) {
    EXPECT_GT(variation(field.row(field.rows / 2)), 0.1);
    EXPECT_EQ(distance(field, field.t()), 0);
    EXPECT_EQ(distance(field, flipped(field, 0)), 0);
    EXPECT_EQ(distance(field, flipped(field, 1)), 0);
  }
}

TEST(ShockCapturing, APlanarTubeAlongYIsTheOneDimensionalOne) {
  const cv::Mat1d line = last_field(run_case("sod", {"time.dt=0.001"}, "50"), "rho");
  const History planar =
      run_case("sod",
               {"time.dt=0.001", "grid.y=[0, 1]", "boundary.y=outflow", "initial.v=0",
                "initial.rho=y < 0.5 ? 1 : 0.125", "initial.p=y < 0.5 ? 1 : 0.1"},
               "3x50");
  EXPECT_LT(distance(last_field(planar, "rho").col(1).t(), line), 1e-12);
}

TEST(ShockCapturing, HasNoUnits) {
  const cv::Mat1d plain = last_field(run_case("sod"), "rho");
  for (const auto& [density, speed, length] :
       {std::tuple{1.2, 290.0, 10.0}, {1e-24, 1e6, 1e12}, {1e12, 1e-12, 1e-24}}) {
    const History scaled = run_case(
        "sod",
        {fmt::format("grid.x=[0, {}]", length), fmt::format("time.end={}", 0.2 * length / speed),
         fmt::format("initial.rho={}*(x < {} ? 1 : 0.125)", density, length / 2),
         fmt::format("initial.p={}*(x < {} ? 1 : 0.1)", density * speed * speed, length / 2)});
    EXPECT_LT(distance(last_field(scaled, "rho") / density, plain), 1e-7);
  }
}

TEST(ShockCapturing, BlastWavesRunOnACoarseGrid) {
  EXPECT_EQ(run_case("blast-waves", {}, "100").reached, 0.038);
}

TEST(ShockCapturing, FullSizeSedovFrontIsRoundAndWhereTheoryPutsIt) {
  const cv::Mat1d quadrant =
      last_field(run_case("sedov", {}, "100"), "rho")(cv::Rect(50, 50, 50, 50));
  for (const auto& [ray, spacing] : {std::pair<cv::Mat, double>{quadrant.row(0).t(), 0.02},
                                     {quadrant.diag(), 0.02 * std::sqrt(2)}}) {
    std::vector<cv::Point> shell;
    cv::findNonZero(ray > 1.5, shell);
    EXPECT_NEAR((shell.back().y + 1) * spacing, 0.75, 0.03);
    EXPECT_TRUE(cv::checkRange(ray.rowRange(shell.back().y, ray.rows), true, nullptr, 0.95))
        << "a trough ahead of the front";
  }
  const auto peak = [&](int row) { return cv::norm(quadrant.row(row), cv::NORM_INF); };
  EXPECT_NEAR(peak(0) / peak(4), 1, 0.1) << "a carbuncle on the axis";
}

TEST(ShallowWater, DryAndNearlyDryBedsGiveRittersSolution) {
  for (const std::string depth : {"0", "1e-33", "1e-8"}) {
    const History run =
        run_case("dam-break-dry", {"initial.h=x < 0 ? 3 : " + depth, "time.end=1.2"});
    const History finer =
        run_case("dam-break-dry", {"initial.h=x < 0 ? 3 : " + depth, "time.end=1.2"}, "800");
    EXPECT_LT(last_error(finer), last_error(run) / 3)
        << depth << ": first order, as a corner allows";
    EXPECT_LT(last_error(finer), 1e-3 * 3) << depth;
    EXPECT_LT(cv::norm(last_field(run, "u"), cv::NORM_INF), 1.1 * 2 * std::sqrt(3)) << depth;
  }
  EXPECT_LT(last_error(run_case("dam-break")), 8e-3);
}

TEST(ScalarLaws, BuckleyLeverettReachesTheEntropySolution) {
  for (const std::string& stepper : kBothSteppers) {
    const cv::Mat1d u = last_field(run_case("buckley-leverett", {stepper}, "800"), "u");
    int front = u.cols - 1;
    while (u(front) < 0.2) {
      --front;
    }
    EXPECT_NEAR(-1 + (front + 1) / 400.0, 0.4 * 1.618034, 0.005) << stepper;
    EXPECT_NEAR(u(front - 6), 0.4472136, 0.01) << stepper;
  }
}

TEST(ScalarLaws, FullSizeKppConvergesToTheFirstOrderSpiral) {
  // Lax-Friedrichs is monotone, so its limit is the entropy solution.
  constexpr int kFine = 600;
  const cv::Mat1d start =
      run_case("kpp", {"time.end=1e-9"}, std::to_string(kFine)).frames[0].fields[0].values;
  cv::Mat u = as_depth(start, CV_32F);
  const double ratio = 0.5;
  const cv::Matx33f neighbours(0, 0.25, 0, 0.25, 0, 0.25, 0, 0.25, 0);
  for (int step = 0; step < kFine / (4 * ratio); ++step) {
    cv::Mat cosine;
    cv::Mat sine;
    cv::polarToCart(cv::noArray(), u, cosine, sine);
    cv::filter2D(u, u, -1, neighbours);
    cv::filter2D(sine, sine, -1, cv::Matx13f(-0.5, 0, 0.5));
    cv::filter2D(cosine, cosine, -1, cv::Matx31f(-0.5, 0, 0.5));
    u -= ratio * (sine + cosine);
  }
  const auto wrong_share = [&](const std::vector<std::string>& settings) {
    const cv::Mat ours = as_depth(last_field(run_case("kpp", settings, "150"), "u"), CV_32F);
    cv::Mat reference;
    cv::resize(u, reference, ours.size(), 0, 0, cv::INTER_AREA);
    // First order smears the shocks over many cells, so those are left out.
    cv::Mat steepness;
    cv::morphologyEx(reference, steepness, cv::MORPH_GRADIENT, cv::Mat::ones(5, 5, CV_8U));
    const cv::Mat smooth = steepness < 1;
    return cv::norm(ours, reference, cv::NORM_L1, smooth) /
           cv::norm(reference, cv::NORM_L1, smooth);
  };
  EXPECT_LT(wrong_share({}), 0.025);
  EXPECT_LT(wrong_share({kFast}), 0.025);
  EXPECT_GT(wrong_share({"scheme.edge=constant"}), 0.05)
      << "the test must be able to see a wrong spiral";
}

TEST(ScalarLaws, BurgersNeedsNoTuning) {
  const History run = run_case("burgers-shock", {"scheme.method=automatic"});
  EXPECT_LT(last_error(run), last_error(run_case("burgers-shock")) / 4);
  const History formula =
      run_case("burgers-shock", {"scheme.method=automatic", "equations=scalar", "flux=u^2/2",
                                 "boundary.x=periodic", "grid.x=[0, 2]"});
  const History named = run_case(
      "burgers-shock", {"scheme.method=automatic", "boundary.x=periodic", "grid.x=[0, 2]"});
  EXPECT_LT(distance(last_field(formula, "u"), last_field(named, "u")), 0.01);
}

TEST(ScalarLaws, PlanarBurgersAgreesWithThePapersSchemeWhileSmooth) {
  const History paper = run_case("burgers-2d", {"scheme.diffusion=0", "time.end=0.03"});
  const History automatic = run_case("burgers-2d", {"scheme.method=automatic", "time.end=0.03"});
  EXPECT_LT(distance(last_field(automatic, "u"), last_field(paper, "u")), 2e-3);
  EXPECT_LT(distance(last_field(automatic, "v"), last_field(paper, "v")), 2e-3);
  EXPECT_LT(cv::norm(last_field(
                         run_case("burgers-2d", {"scheme.method=automatic", "time.cfl=0.45"}), "u"),
                     cv::NORM_INF),
            1);
}

TEST(Incompressible, FullSizeShearLayerLosesLessAndRipplesLess) {
  const History automatic = run_case("shear-layer", {"scheme.method=automatic", "time.cfl=0.45"});
  const History paper = run_case("shear-layer", {"time.cfl=0.45"});
  const auto kept = [](const History& run) {
    return kinetic_energy(run.frames.back()) / kinetic_energy(run.frames[0]);
  };
  const auto ripples = [](const History& run) {
    cv::Mat shortest_waves;
    derivative(last_field(run, "vorticity"), shortest_waves,
               {.order = 4, .stencil = Stencil(), .borders = Borders::all(Border::Kind::Periodic)});
    return cv::norm(shortest_waves);
  };
  EXPECT_GT(kept(automatic), kept(paper));
  EXPECT_LT(ripples(automatic), ripples(paper) / 2);
}

}  // namespace ador::test
