// Isothermal gas against exact solutions. A shock of Mach number M multiplies the density by M^2
// and changes the velocity by c (M - 1/M). A rarefaction keeps u + c ln(rho) or u - c ln(rho).
#include <numbers>

#include "support/flows.hpp"

namespace ador::test {
namespace {

constexpr const char* kIsothermalLine = R"(
  equations = "isothermal"
  grid = { x = [-1, 1], cells = 200 }
  initial.rho = 1
  boundary.x = "outflow"
  time.end = 0.2)";

constexpr const char* kIsothermalSquare = R"(
  equations = "isothermal"
  sound_speed = 2
  grid = { x = [-1, 1], y = [-1, 1], cells = [16, 16] }
  initial.rho = 1
  boundary = { x = "periodic", y = "periodic" }
  time.end = 0.2)";

/// The mean error of a field at the end. `exact` takes the cell's position in [-1, 1]^2.
template <class Exact>
double isothermal_error(const History& run, std::string_view name, const Exact& exact) {
  const cv::Mat1d field = last_field(run, name);
  double sum = 0;
  for (int y = 0; y < field.rows; ++y) {
    for (int x = 0; x < field.cols; ++x) {
      sum += std::abs(field(y, x) -
                      exact((2 * x + 1.0) / field.cols - 1, (2 * y + 1.0) / field.rows - 1));
    }
  }
  return sum / static_cast<double>(field.total());
}

// Gas at rest, with densities 4 exp(1.5) and 1, makes a Mach 2 shock. Behind it the density is 4
// and the velocity 1.5 c. These take x / (c t), and the velocity is in units of c.
double isothermal_tube_velocity(double speed) {
  return speed < 2 ? std::clamp(speed + 1, 0.0, 1.5) : 0;
}

double isothermal_tube_density(double speed) {
  return speed < 2 ? 4 * std::exp(1.5 - isothermal_tube_velocity(speed)) : 1;
}

History isothermal_history(const std::vector<std::string>& settings) {
  return record_history(read_case({"test.toml", kIsothermalLine}, {settings, ""}).problem);
}

}  // namespace

TEST(Isothermal, SolvesAShockTube) {
  for (const std::string method : {"automatic", "weno5-z"}) {
    const History run = run_text(kIsothermalLine, {"initial.rho=x < 0 ? 4*exp(1.5) : 1",
                                                   "time.end=0.4", "scheme.method=" + method});
    const auto density = [](double x, double) { return isothermal_tube_density(x / 0.4); };
    const auto velocity = [](double x, double) { return isothermal_tube_velocity(x / 0.4); };
    EXPECT_LT(isothermal_error(run, "rho", density), 0.05) << method;
    EXPECT_LT(isothermal_error(run, "u", velocity), 0.01) << method;
  }
}

TEST(Isothermal, SolvesAShockTubeWithShearAlongEitherAxis) {
  const History along_x = run_text(
      kIsothermalSquare,
      {"initial.rho=x < 0 ? 4*exp(1.5) : 1", "initial.v=x < 0 ? 1 : -0.5", "boundary.x=outflow"},
      "200x4");
  const History along_y = run_text(
      kIsothermalSquare,
      {"initial.rho=y < 0 ? 4*exp(1.5) : 1", "initial.u=y < 0 ? 1 : -0.5", "boundary.y=outflow"},
      "4x200");
  const auto density = [](double x, double) { return isothermal_tube_density(x / 0.4); };
  const auto velocity = [](double x, double) { return 2 * isothermal_tube_velocity(x / 0.4); };
  const auto transverse = [](double x, double) { return x / 0.4 < 1.5 ? 1 : -0.5; };
  EXPECT_LT(isothermal_error(along_x, "rho", density), 0.05);
  EXPECT_LT(isothermal_error(along_x, "u", velocity), 0.02);
  EXPECT_LT(isothermal_error(along_x, "v", transverse), 0.01);
  EXPECT_LT(distance(last_field(along_y, "rho").t(), last_field(along_x, "rho")), 1e-12);
  EXPECT_LT(distance(last_field(along_y, "v").t(), last_field(along_x, "u")), 1e-12);
  EXPECT_LT(distance(last_field(along_y, "u").t(), last_field(along_x, "v")), 1e-12);
}

// A simple wave: the velocity w along the diagonal travels at c + w, and rho = exp(w / c).
TEST(Isothermal, CarriesASteepeningWaveAlongADiagonal) {
  const auto wave = [](double x, double y) {
    double w = 0;
    for (int round = 0; round < 20; ++round) {
      w = 0.1 * std::sin(std::numbers::pi * (x + y - std::numbers::sqrt2 * (2 + w) * 0.2));
    }
    return w;
  };
  const auto density = [&](double x, double y) { return std::exp(wave(x, y) / 2); };
  const auto velocity = [&](double x, double y) { return wave(x, y) / std::numbers::sqrt2; };
  const auto error = [&](const std::string& cells) {
    const History run =
        run_text(kIsothermalSquare,
                 {"initial.rho=exp(0.05*sin(pi*(x + y)))", "initial.u=0.1*sin(pi*(x + y))/sqrt(2)",
                  "initial.v=0.1*sin(pi*(x + y))/sqrt(2)"},
                 cells);
    return std::max({isothermal_error(run, "rho", density), isothermal_error(run, "u", velocity),
                     isothermal_error(run, "v", velocity)});
  };
  const double fine = error("48x48");
  EXPECT_LT(fine, 1e-6);
  EXPECT_GT(error("24x24") / fine, 12);  // the time steps are of fourth order
}

// A stream at 1.5 c leaves one wall in a rarefaction, and is stopped at the other by a Mach 2
// shock, which moves back at c / 2.
TEST(Isothermal, ReflectsFromWalls) {
  const History run =
      run_text(kIsothermalLine, {"initial.u=1.5", "boundary.x=wall", "time.end=0.4"});
  const auto velocity = [](double x, double) {
    return x < 0.8 ? std::clamp((x + 1) / 0.4 - 1, 0.0, 1.5) : 0;
  };
  const auto density = [&](double x, double y) {
    return x < 0.8 ? std::exp(velocity(x, y) - 1.5) : 4;
  };
  EXPECT_LT(isothermal_error(run, "rho", density), 0.012);
  EXPECT_LT(isothermal_error(run, "u", velocity), 0.01);
  EXPECT_NEAR(mean_of(run, "rho"), 1, 1e-13);
}

// Between streams that part at Mach M, the density is exp(-M).
TEST(Isothermal, PartingStreamsStayPositive) {
  for (const std::string method : {"automatic", "weno5-z"}) {
    for (const int mach : {5, 20, 100}) {
      SCOPED_TRACE(method + " at Mach " + std::to_string(mach));
      const std::string speed = std::to_string(mach);
      const History run =
          run_text(kIsothermalLine, {"initial.u=sign(x)*" + speed, "time.end=0.6/" + speed,
                                     "time.every=0.06/" + speed, "scheme.method=" + method});
      const auto density = [&](double x, double) {
        return std::exp(std::clamp(std::abs(x) * mach / 0.6 - 1 - mach, -1.0 * mach, 0.0));
      };
      // The grid cannot resolve the thin middle of the faster streams.
      EXPECT_GT(bounds_of(run, "rho")[0], mach == 5 ? 0.5 * std::exp(-5) : 0);
      EXPECT_LT(bounds_of(run, "u")[1], 1.01 * mach);
      EXPECT_LT(isothermal_error(run, "rho", density), 0.02);
    }
  }
}

// The momentum has no source, so the gas that is left speeds up, at any Mach number.
TEST(Isothermal, ASinkTakesOnlyMass) {
  const History run =
      run_text(kIsothermalLine, {"initial.u=10", "source.rho=-2", "boundary.x=periodic"}, "16");
  EXPECT_NEAR(mean_of(run, "rho"), 0.6, 1e-12);
  EXPECT_NEAR(mean_of(run, "u"), 10 / 0.6, 1e-11);
}

TEST(Isothermal, ASinkThatEmptiesACellStopsTheRun) {
  const History run = isothermal_history({"source.rho=-8", "time.every=0.01"});
  EXPECT_THAT(run.blow_up, HasSubstr("source"));
  EXPECT_NEAR(run.reached, 0.125, 1e-5);
  EXPECT_NEAR(mean_of(run, "rho"), 1 - 8 * run.frames.back().time, 1e-12);
  EXPECT_GT(bounds_of(run, "rho")[0], 0);
}

TEST(Isothermal, RefusesAVacuum) {
  EXPECT_THAT(refusal<std::exception>([] { isothermal_history({"initial.rho=x < 0"}); }),
              HasSubstr("rho above 0"));
}

}  // namespace ador::test
