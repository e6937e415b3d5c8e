#include "ador/diffusion/edge_catalogue.hpp"
#include "support/fields.hpp"
#include "support/reference.hpp"

namespace ador::test {
namespace {

using BorderKind = Border::Kind;

const std::vector<Borders> kBorders{
    Borders(),
    Borders::all(BorderKind::Periodic),
    Borders::all(BorderKind::Even),
    Borders::all(BorderKind::Odd, 40),
    Borders::all(BorderKind::Given, 90),
    {{BorderKind::Periodic}, {BorderKind::Periodic}, {BorderKind::NoFlux}, {BorderKind::Given, 7}},
    {{BorderKind::OddAtFace}, {BorderKind::NoFlux}, {BorderKind::Nearest}, {BorderKind::Even}}};

void expect_reference_rate(const cv::Mat& u, const Diffusion& op) {
  const cv::Mat expected = reference_rate(u, op);
  const double scale = std::max(255.0, cv::norm(expected, cv::NORM_INF));
  on_every_simd_target([&] {
    cv::Mat rate;
    diffusion_rate(u, rate, op);
    EXPECT_LE(distance(rate, expected), scale * (u.depth() == CV_64F ? 1e-12 : 1e-5))
        << op.edge.name() << " on " << u.size() << " " << cv::typeToString(u.type());
  });
}

cv::Mat reference_steps(const cv::Mat& start, const Diffusion& op, double step, int steps) {
  cv::Mat u = as_depth(start, CV_64F);
  for (int i = 0; i < steps; ++i) {
    u += step * reference_rate(u, op);
  }
  return u;
}

}  // namespace

TEST(FastPath, MatchesTheReferenceForEveryEdgeFunction) {
  for (const EdgeEntry& entry : edge_catalogue()) {
    for (const int type : {CV_32FC1, CV_8UC3, CV_32FC2, CV_64FC3}) {
      for (const int neighbours : {4, 8}) {
        expect_reference_rate(random_field({19, 5}, type),
                              {.edge = {entry.shape, 90}, .neighbours = neighbours});
      }
    }
  }
}

TEST(FastPath, MatchesTheReferenceForEverySizeAndBorder) {
  for (const cv::Size size : {cv::Size(1, 1), {37, 1}, {1, 9}, {2, 2}, {17, 3}, {33, 6}}) {
    for (const Borders& borders : kBorders) {
      for (const int type : {CV_32FC3, CV_64FC1}) {
        expect_reference_rate(random_field(size, type),
                              {.edge = {Edge::Lorentz, 60}, .neighbours = 8, .borders = borders});
        expect_reference_rate(
            random_field(size, type),
            {.edge = {Edge::Gaussian, 60}, .regularisation = 0.6, .borders = borders});
      }
    }
  }
}

TEST(FastPath, MatchesTheReferenceInEveryForm) {
  using Form = Diffusion::Form;
  using Measure = Diffusion::Measure;
  int variant = 0;
  for (const Stencil& stencil : {Stencil(), Stencil::dsc(5, 1.5)}) {
    for (const Form form : {Form::Divergence, Form::Laplacian}) {
      for (const Measure measure : {Measure::PerAxis, Measure::Gradient, Measure::AlongX}) {
        if (stencil.is_short() && form == Form::Divergence && measure != Measure::PerAxis) {
          continue;
        }
        for (const cv::Size size : {cv::Size(13, 1), {7, 6}}) {
          Diffusion op{{Edge::LogAbs, 30}, form, stencil, measure, 0.7, -0.1, 1e-3};
          op.spacing = {0.8, 1.3};
          op.borders = kBorders[++variant % kBorders.size()];
          op.regularisation = variant % 3 == 0 ? 0.5 : 0;
          expect_reference_rate(random_field(size, CV_64FC2), op);
          op.super_diffusion = op.enhancing = 0;
          expect_reference_rate(random_field(size, CV_32FC1), op);
        }
      }
    }
  }
}

TEST(FastPath, ManyStepsAcrossTilesMatchSingleReferenceSteps) {
  for (const cv::Size size : {cv::Size(3, 270), {7200, 1}}) {
    for (const Borders& borders : {kBorders[0], kBorders[5]}) {
      const Diffusion op{.edge = {Edge::Charbonnier, 30}, .neighbours = 8, .borders = borders};
      const cv::Mat u = random_field(size, CV_32F);
      const int steps = size.height == 1 ? 3 : 18;
      cv::Mat result;
      diffuse(u, result, op, 0.15, steps);
      EXPECT_LT(distance(result, reference_steps(u, op, 0.15, steps)), 1e-3);
    }
  }
}

TEST(FastPath, TilesLeaveNoSeams) {
  const cv::Mat u = random_field({1100, 530}, CV_32F);
  const Diffusion op{.edge = {Edge::Lorentz, 30}, .neighbours = 8, .regularisation = 0.6};
  cv::Mat whole;
  diffuse(u, whole, op, 0.15, 7);
  const cv::Rect crossing(300, 120, 140, 130);
  const cv::Rect far_from_its_border(21, 21, 98, 88);
  cv::Mat piece;
  diffuse(u(crossing), piece, op, 0.15, 7);
  EXPECT_TRUE(same_bytes(piece(far_from_its_border), whole(crossing)(far_from_its_border)));
}

TEST(FastPath, TakesRegionsOfInterestAndWorksInPlace) {
  on_every_simd_target([] {
    for (const int steps : {3, 35}) {
      const cv::Mat original = random_field({70, 290}, CV_8UC3);
      const cv::Rect region(3, 5, 41, 271);
      const Diffusion op{.edge = {Edge::Exponential, 80}};
      cv::Mat expected = original.clone();
      cv::Mat target = expected(region);
      diffuse(original(region).clone(), target, op, 0.2, steps);
      cv::Mat canvas = original.clone();
      cv::Mat view = canvas(region);
      diffuse(view, view, op, 0.2, steps);
      EXPECT_TRUE(same_bytes(canvas, expected));
      EXPECT_FALSE(same_bytes(canvas, original));
    }
  });
}

TEST(FastPath, GivesTheSameBytesOnAnyThreads) {
  const cv::Mat u = random_field({531, 777}, CV_32FC3);
  expect_same_on_any_threads([&] {
    cv::Mat result;
    diffuse(u, result, {.edge = {Edge::Gaussian, 40}, .neighbours = 8}, 0.1, 5);
    return result;
  });
}

TEST(FastPath, HolesStayHolesAndDoNotSpread) {
  for (const double regularisation : {0.0, 0.7}) {
    cv::Mat1f u = random_field({21, 9}, CV_32F);
    u(4, 4) = u(0, 20) = NAN;
    const Diffusion op{
        .edge = {Edge::Lorentz, 50}, .neighbours = 8, .regularisation = regularisation};
    cv::Mat1f expected = as_depth(reference_steps(u, op, 0.1, 3), CV_32F);
    cv::patchNaNs(expected, -1);
    on_every_simd_target([&] {
      cv::Mat1f result;
      diffuse(u, result, op, 0.1, 3);
      cv::patchNaNs(result, -1);
      EXPECT_EQ(cv::countNonZero(result == -1), 2);
      EXPECT_LT(distance(result, expected), 1e-3);
    });
  }
}

TEST(FastPath, NothingLeaksFromANoDataValue) {
  for (const Edge shape : edge_stopping_functions()) {
    cv::Mat1f u(9, 9, 5.0F);
    u(4, 4) = -3.4e38F;
    cv::Mat result;
    diffuse(u, result, {.edge = {shape, 1}}, 0.2, 3);
    EXPECT_TRUE(same_bytes(result, u));
  }
}

TEST(FastPath, WorksAtAnyScale) {
  const cv::Mat u = random_field({20, 20}, CV_32F);
  cv::Mat expected;
  diffuse(u, expected, {.edge = {Edge::Lorentz, 30}}, 0.2, 4);
  for (const double unit : {1e-30, 1e30}) {
    cv::Mat result;
    diffuse(u * unit, result, {.edge = {Edge::Lorentz, 30 * unit}}, 0.2, 4);
    EXPECT_LT(distance(result / unit, expected), 1e-3);
  }
}

TEST(StableStep, IsKnownAndEnforced) {
  EXPECT_DOUBLE_EQ(stable_step({}), 0.25);
  EXPECT_DOUBLE_EQ(stable_step({.neighbours = 8}), 1.0 / 6);
  EXPECT_DOUBLE_EQ(stable_step({.spacing = {1, 0.5}}), 0.1);
  EXPECT_DOUBLE_EQ(
      stable_step(
          {.edge = {EdgeFormula{"two", [](double /*s*/, double /*kappa*/) { return 2; }}, 1}}),
      0.125);
  EXPECT_EQ(stable_step({.edge = {Edge::LogAbs, 1}}), 0);
  cv::Mat u = random_field({4, 4}, CV_8U);
  EXPECT_THAT(refusal([&] { diffuse(u, u, {}, 0.26, 1); }), HasSubstr("at most 0.25"));
  EXPECT_THAT(refusal([&] { diffuse({}, u, {}, 0.2, 1); }), HasSubstr("empty"));
  EXPECT_THAT(refusal([&] { diffuse(u, u, {.borders = {{BorderKind::Periodic}}}, 0.2, 1); }),
              HasSubstr("both ends"));
}

TEST(StableStep, HoldsForWideStencilsAndSuperDiffusion) {
  for (const auto form : {Diffusion::Form::Divergence, Diffusion::Form::Laplacian}) {
    for (const Stencil& stencil : {Stencil(), Stencil::dsc(6, 2)}) {
      const Diffusion op{
          .edge = {Edge::Constant, 1}, .form = form, .stencil = stencil, .super_diffusion = -0.5};
      const cv::Mat u = random_field({16, 16}, CV_64F);
      cv::Mat result;
      diffuse(u, result, op, stable_step(op), 200);
      EXPECT_LT(cv::norm(result), cv::norm(u));
    }
  }
}

}  // namespace ador::test
