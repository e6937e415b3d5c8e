#include <fmt/format.h>

#include "support/flows.hpp"

namespace ador::test {
namespace {

// Pressure ratios to 1e8, density ratios to 1e4, Mach numbers to 20, and units from 1e-24 to 1e12.
std::vector<std::string> random_tube(int seed) {
  cv::RNG random(0x9E3779B97F4A7C15U * (seed + 1));
  const auto decades = [&](double low, double high) {
    return std::pow(10, random.uniform(low, high));
  };
  const double gamma = random.uniform(1.1, 3.0);
  const double length = decades(-24, 12);
  const cv::Vec2d rho = cv::Vec2d(1, decades(-4, 4)) * decades(-24, 12);
  const cv::Vec2d p = cv::Vec2d(1, decades(-8, 8)) * decades(-24, 12);
  const double mach = seed % 2 == 0 ? 20 : 2;
  cv::Vec2d u;
  double fastest = 0;
  for (int side = 0; side < 2; ++side) {
    const double sound = std::sqrt(gamma * p[side] / rho[side]);
    u[side] = random.uniform(-mach, mach) * sound;
    fastest = std::max(fastest, std::abs(u[side]) + sound);
  }
  const auto jump = [](const char* name, cv::Vec2d values) {
    return fmt::format("initial.{}=x < 0 ? {} : {}", name, values[0], values[1]);
  };
  return {fmt::format("gamma={}", gamma),
          fmt::format("grid.x=[{}, {}]", -length, length),
          jump("rho", rho),
          jump("u", u),
          jump("p", p),
          fmt::format("time.end={}", 0.4 * length / fastest)};
}

// In the conserved fields, each against its own total. A thin shell makes the error at the cell
// centres erratic, so the exact solution is averaged over each cell.
double relative_error(const History& run) {
  constexpr int kSamples = 64;
  Problem fine = run.problem;
  fine.grid.x.count *= kSamples;
  const NamedFields exact = exact_fields(fine, run.reached);
  const cv::Mat1d energy = exact[2].values / (fine.gamma - 1) +
                           exact[0].values.mul(exact[1].values.mul(exact[1].values)) / 2;
  double error = 0;
  for (const auto& [component, samples] : {std::pair{0, exact[0].values}, {2, energy}}) {
    cv::Mat averages;
    cv::reduce(samples.reshape(1, run.problem.grid.x.count), averages, 1, cv::REDUCE_AVG);
    error += cv::norm(run.frames.back().conserved[component].values.t(), averages, cv::NORM_L1) /
             cv::norm(averages, cv::NORM_L1);
  }
  return error;
}

void expect_tubes_converge(int first_seed, int last_seed) {
  for (int seed = first_seed; seed < last_seed; ++seed) {
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, fmt::join(random_tube(seed), ", ")));
    const History coarse = run_case("sod", random_tube(seed), "100");
    const History fine = run_case("sod", random_tube(seed), "800");
    for (const char* name : {"rho", "p"}) {
      EXPECT_EQ(cv::countNonZero(last_field(fine, name) > 0), 800);
    }
    // Some shells are thinner than a cell of both grids, and convergence starts only on a finer
    // one.
    const double bound = 0.6 * relative_error(coarse);
    EXPECT_LT(relative_error(fine) < bound
                  ? relative_error(fine)
                  : relative_error(run_case("sod", random_tube(seed), "6400")),
              bound);
  }
}

}  // namespace

TEST(RandomRiemann, AFewFinishPositiveAndConverge) { expect_tubes_converge(0, 6); }

TEST(RandomRiemann, FullSizeFiveHundredFinishPositiveAndConverge) { expect_tubes_converge(6, 500); }

}  // namespace ador::test
