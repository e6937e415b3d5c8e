#include "support/flows.hpp"

namespace ador::test {
namespace {

// P at the centre of the field v = (x, y) * gradient, with bulk 2, rotational 3 and shear 5.
cv::Vec4d pressure_in(const cv::Matx22d& gradient, Deformation* seen = nullptr) {
  cv::Mat1d u(7, 9);
  cv::Mat1d v(7, 9);
  for (int j = 0; j < u.rows; ++j) {
    for (int i = 0; i < u.cols; ++i) {
      const cv::Matx12d velocity = cv::Matx12d(0.5 * i, 0.25 * j) * gradient;
      u(j, i) = velocity(0);
      v(j, i) = velocity(1);
    }
  }
  const auto constant = [](double value) {
    return [value](const Deformation& /*flow*/) { return value; };
  };
  PressureTensorOptions options{.model = {{}, constant(2), constant(3), constant(5)},
                                .spacing = {0.5, 0.25}};
  if (seen != nullptr) {
    ArtificialPressure{.bulk = [seen](const Deformation& flow) { return (*seen = flow).curl; }}(
        gradient);
  }
  return pressure_tensor(u, v, options).at<cv::Vec4d>(3, 4);
}

}  // namespace

TEST(PressureTensor, PureExpansionExcitesOnlyTheBulkPart) {
  Deformation flow;
  EXPECT_EQ(pressure_in({1, 0, 0, 1}, &flow), cv::Vec4d(-4, 0, 0, -4));
  EXPECT_EQ(cv::Vec3d(flow.divergence, flow.curl, flow.strain), cv::Vec3d(2, 0, 0));
}

TEST(PressureTensor, RigidRotationExcitesOnlyTheRotationalPart) {
  Deformation flow;
  EXPECT_EQ(pressure_in({0, 1, -1, 0}, &flow), cv::Vec4d(0, -6, 6, 0));
  EXPECT_EQ(cv::Vec3d(flow.divergence, flow.curl, flow.strain), cv::Vec3d(0, 2, 0));
}

TEST(PressureTensor, PureShearExcitesOnlyTheShearPart) {
  Deformation flow;
  EXPECT_EQ(pressure_in({0, 1, 1, 0}, &flow), cv::Vec4d(0, -10, -10, 0));
  EXPECT_EQ(cv::Vec3d(flow.divergence, flow.curl, flow.strain), cv::Vec3d(0, 0, std::sqrt(2)));
  EXPECT_EQ(pressure_in({1, 0, 0, -1}), cv::Vec4d(-10, 0, 0, 10));
}

TEST(PressureTensor, AFluidAtRestExcitesOnlyTheHeatPart) {
  const cv::Mat rest(3, 3, CV_32F, 0.0);
  PressureTensorOptions options{.model = {.heat = [](const Deformation& /*flow*/) { return 0.5; }}};
  EXPECT_THAT(refusal([&] { pressure_tensor(rest, rest, options); }),
              HasSubstr("needs a pressure"));
  options.pressure = cv::Mat(3, 3, CV_32F, 8);
  EXPECT_EQ(pressure_tensor(rest, rest, options).at<cv::Vec4d>(1, 1), cv::Vec4d(4, 0, 0, 4));
}

TEST(PressureTensor, ClassicalViscositiesActOnlyUnderCompression) {
  EXPECT_EQ(ArtificialPressure::von_neumann_richtmyer(2)({-3, 0, 0, 0}, 0, 1)(0, 0), 18);
  EXPECT_EQ(ArtificialPressure::landshoff(2)({-3, 0, 0, 0}, 0, 1)(0, 0), 6);
  EXPECT_EQ(ArtificialPressure::von_neumann_richtmyer(2)({3, 0, 0, 0}, 0, 1)(0, 0), 0);
  EXPECT_EQ(ArtificialPressure::landshoff(2)({3, 0, 0, 0}, 0, 1)(0, 0), 0);
}

TEST(PressureTensor, ConstantShearOrRotationalViscosityActsLikeTheRealOne) {
  const std::vector<std::string> briefly{"scheme.stepper=rk4", "time.end=0.2", "time.dt=0.02"};
  const cv::Mat real = last_field(run_case("taylor-green", briefly, "16"), "u");
  for (const std::string part : {"shear", "rotational"}) {
    std::vector<std::string> settings = briefly;
    settings.insert(settings.end(), {"reynolds=inf", "scheme.viscosity." + part + "=0.05"});
    EXPECT_LT(distance(last_field(run_case("taylor-green", settings, "16"), "u"), real), 1e-12)
        << part;
  }
}

}  // namespace ador::test
