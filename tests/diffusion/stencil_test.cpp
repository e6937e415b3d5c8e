#include <numbers>

#include "support/fields.hpp"

namespace ador::test {
namespace {

// The largest error in differentiating sin(2x + 1) on a periodic grid.
double sine_error(const Stencil& stencil, int order, int count, Axis axis = Axis::X) {
  const double spacing = 2 * std::numbers::pi / count;
  cv::Mat1d field(5, count);
  cv::Mat1d exact(5, count);
  for (int i = 0; i < count; ++i) {
    field.col(i) = std::sin(2 * i * spacing + 1);
    exact.col(i) =
        std::pow(2, order) * std::sin(2 * i * spacing + 1 + order * std::numbers::pi / 2);
  }
  if (axis == Axis::Y) {
    field = field.t();
    exact = exact.t();
  }
  cv::Mat result;
  derivative(field, result, {axis, order, spacing, stencil, Borders::all(Border::Kind::Periodic)});
  return distance(result, exact);
}

}  // namespace

// The values come from tools/reference/paper.py.
TEST(Stencil, DscWeightsMatchIndependentValues) {
  const std::vector<std::pair<int, std::vector<double>>> known{
      {1, {0, 0.9523448, -0.41128878, 0.21479624}},
      {2, {-3.38752438, 2.09069444, -0.57194846, 0.26905467}},
      {4, {21.43808555, -17.29280214, 9.80269688}}};
  const Stencil dsc = Stencil::dsc();
  for (const auto& [order, weights] : known) {
    for (size_t k = 0; k < weights.size(); ++k) {
      EXPECT_NEAR(dsc.weights(order)[k], weights[k], 1e-8);
    }
  }
}

TEST(Stencil, DscIsExactOnAGridNarrowerThanItself) {
  on_every_simd_target([] {
    for (const int order : {1, 2, 4}) {
      EXPECT_LT(sine_error(Stencil::dsc(), order, 23, Axis::X), 1e-10);
      EXPECT_LT(sine_error(Stencil::dsc(), order, 23, Axis::Y), 1e-10);
    }
  });
}

TEST(Stencil, ShortKernelsConvergeWithoutAFloor) {
  for (const int order : {1, 2, 4}) {
    const auto rate = [&](const Stencil& stencil) {
      return std::log2(sine_error(stencil, order, 32) / sine_error(stencil, order, 64));
    };
    EXPECT_NEAR(rate(Stencil()), 2, 0.1);
    EXPECT_GT(rate(Stencil::dsc(4)), order == 4 ? 5.7 : 7.7);
    EXPECT_GT(rate(Stencil::dsc(8, 2)), 5.5);
  }
}

TEST(Stencil, RefusesWhatItCannotDo) {
  EXPECT_THAT(refusal([] { Stencil::dsc(1); }), HasSubstr("from 2 to 64"));
  EXPECT_THAT(refusal([] { return Stencil().weights(3); }), HasSubstr("1, 2 or 4"));
}

}  // namespace ador::test
