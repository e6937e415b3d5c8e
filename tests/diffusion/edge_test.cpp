#include "ador/core/planes.hpp"
#include "ador/diffusion/edge_catalogue.hpp"
#include "ador/diffusion/plane_ops.hpp"
#include "support/fields.hpp"

namespace ador::test {

TEST(EdgeFunctions, HaveTheirDocumentedValues) {
  const std::vector<std::tuple<Edge, double, double>> at_half_and_two{
      {Edge::Gaussian, std::exp(-0.125), std::exp(-2)},
      {Edge::Lorentz, 0.8, 0.2},
      {Edge::Exponential, std::exp(-0.25), std::exp(-4)},
      {Edge::Tukey, 0.5625, 0},
      {Edge::Charbonnier, std::sqrt(0.8), std::sqrt(0.2)},
      {Edge::Huber, 1, 0.5},
      {Edge::Weickert, 1, 1 - std::exp(-3.31488 / 256)},
      {Edge::Butterworth, 16.0 / 17, 1.0 / 17},
      {Edge::LogSquare, std::log(1.25), std::log(5)},
      {Edge::LogAbs, std::log(1.5), std::log(3)},
      {Edge::QuarticRoot, std::exp2(-0.25), std::exp2(0.25)}};
  for (const auto& [shape, at_half, at_two] : at_half_and_two) {
    const EdgeFunction g(shape, 10);
    EXPECT_NEAR(g(5), at_half, 1e-15) << g.name();
    EXPECT_NEAR(g(-20), at_two, 1e-15) << g.name();
  }
  EXPECT_EQ(edge_stopping_functions().size(), 8);
}

TEST(EdgeFunctions, VectorFormsMatchScalarOnes) {
  const auto check = [](const EdgeFunction& g, int depth, double tolerance) {
    cv::Mat1d squares(1, 801, 0.0);
    cv::Mat1d expected(squares.size(), g(0));
    for (int i = 1; i < squares.cols; ++i) {
      squares(i) = static_cast<float>(std::pow(10, (i - 400) / 50.0));
      expected(i) = g(std::sqrt(squares(i)));
    }
    cv::Mat plane = make_plane(squares.size(), depth);
    squares.convertTo(plane, depth);
    apply_edge(g, {{}, plane.size()}, plane);
    EXPECT_LE(distance(plane, expected), tolerance * cv::norm(expected, cv::NORM_INF)) << g.name();
  };
  on_every_simd_target([&] {
    for (const EdgeEntry& entry : edge_catalogue()) {
      check({entry.shape, 3}, CV_32F, 1e-6);
      check({entry.shape, 3}, CV_64F, 1e-14);
    }
    check({EdgeFormula{"own", [](double s, double kappa) { return std::exp(-s / kappa); }}, 3},
          CV_64F, 1e-6);
  });
}

TEST(EdgeFunctions, FormulasMustBeFiniteAndNotNegative) {
  const auto make = [](double (*g)(double, double)) {
    return EdgeFunction(EdgeFormula{"own", g}, 1);
  };
  EXPECT_THAT(refusal([&] { make([](double s, double /*kappa*/) { return 1 - s; }); }),
              HasSubstr("not negative"));
  EXPECT_THAT(refusal([&] { make([](double s, double /*kappa*/) { return 1 / s; }); }),
              HasSubstr("at s = 0"));
  EXPECT_NEAR(make([](double s, double /*kappa*/) { return std::tanh(s) / s; })(0), 1, 1e-12);
  EXPECT_THAT(refusal([] { EdgeFunction(Edge::Tukey, 0); }), HasSubstr("kappa is 0"));
}

}  // namespace ador::test
