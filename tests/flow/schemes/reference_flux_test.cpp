// The automatic scheme against a plain version of it, which follows the numbered steps in
// docs/methods.md. It is for a 2-D ideal gas, and takes none of the real one's short cuts.
#include <numeric>

#include "ador/flow/terms/shock_capturing.hpp"
#include "support/flows.hpp"

namespace ador::test {
namespace {

constexpr double kHeatRatio = 1.4;

using Line = std::array<double, 8>;  // the cells around a face, which is between 3 and 4

// `u` is the velocity across the face, and `v` along it.
struct Gas {
  double rho, u, v, p;

  [[nodiscard]] double sound() const { return std::sqrt(kHeatRatio * p / rho); }
  [[nodiscard]] double energy() const { return p / (kHeatRatio - 1) + rho * (u * u + v * v) / 2; }
  [[nodiscard]] cv::Vec4d conserved() const { return {rho, rho * u, rho * v, energy()}; }
  [[nodiscard]] cv::Vec4d flux() const { return u * conserved() + cv::Vec4d(0, p, 0, p * u); }
  [[nodiscard]] cv::Vec4d wave_speeds() const { return {u - sound(), u, u, u + sound()}; }
};

cv::Matx44d roe_eigenvectors(const Gas& left, const Gas& right) {
  const double share = 1 / (1 + std::sqrt(left.rho / right.rho));
  const double u = std::lerp(left.u, right.u, share);
  const double v = std::lerp(left.v, right.v, share);
  const double h =
      std::lerp((left.energy() + left.p) / left.rho, (right.energy() + right.p) / right.rho, share);
  const double kinetic = (u * u + v * v) / 2;
  const double c = std::sqrt((kHeatRatio - 1) * (h - kinetic));
  // clang-format off
  return {1,         1,       0,     1,
          u - c,     u,       0,     u + c,
          v,         v,       c,     v,
          h - u * c, kinetic, v * c, h + u * c};
  // clang-format on
}

double edge_strength(const Line& w, double size) {
  Line a{};
  std::adjacent_difference(w.begin(), w.end(), a.begin());  // a[4] is across the face
  double roughness = 0;
  for (size_t j = 3; j <= 5; ++j) {
    roughness += std::pow(a[j - 2] - 4 * a[j - 1] + 6 * a[j] - 4 * a[j + 1] + a[j + 2], 2);
  }
  double smoothest = INFINITY;
  for (size_t j = 2; j <= 6; ++j) {
    smoothest = std::min(smoothest, a[j] * a[j] + std::pow((a[j + 1] - a[j - 1]) / 2, 2) +
                                        std::pow(a[j + 1] - 2 * a[j] + a[j - 1], 2));
  }
  return std::sqrt(roughness / (smoothest + std::pow(1e-6 * size, 2)));
}

double seventh_order_upwind(const Line& f) {
  return (-3 * f[0] + 25 * f[1] - 101 * f[2] + 319 * f[3] + 214 * f[4] - 38 * f[5] + 4 * f[6]) /
         420;
}

double limited_upwind(const Line& f, double compression) {
  const double before = f[3] - f[2];
  const double after = f[4] - f[3];
  const double low = std::min(std::abs(before), std::abs(after));
  const double high = std::max(std::abs(before), std::abs(after));
  const double slope = std::min(2 * low, std::lerp(low, high, compression));
  return f[3] + (before * after > 0 ? std::copysign(slope, after) / 2 : 0);
}

// Steps 1 to 4. `carbuncle` is how strong a shock lies along the line of cells, from 0 to 1.
cv::Vec4d edge_controlled_flux(const std::array<Gas, 8>& cells, double carbuncle) {
  const cv::Matx44d right = roe_eigenvectors(cells[3], cells[4]);
  const cv::Matx44d left = right.inv();
  cv::Vec4d speeds;
  for (int k = 0; k < 4; ++k) {
    for (size_t j = 2; j <= 5; ++j) {
      speeds[k] = std::max(speeds[k], std::abs(cells[j].wave_speeds()[k]));
    }
  }
  cv::Vec4d flux;
  for (int k = 0; k < 4; ++k) {
    const double l = std::lerp(speeds[k], cv::norm(speeds, cv::NORM_INF), carbuncle);
    const double compression = std::lerp(k == 0 || k == 3 ? 0.5 : 1.0, 0.5, carbuncle);
    Line w{};
    Line rightward{};
    Line leftward{};  // mirrored, so that it too moves to the right
    for (size_t j = 0; j < 8; ++j) {
      w[j] = (left * cells[j].conserved())[k];
      rightward[j] = ((left * cells[j].flux())[k] + l * w[j]) / 2;
      leftward[7 - j] = ((left * cells[j].flux())[k] - l * w[j]) / 2;
    }
    const double g = 1 / (1 + std::pow(edge_strength(w, cells[3].rho + cells[4].rho) / 10, 4));
    flux[k] =
        g * (seventh_order_upwind(rightward) + seventh_order_upwind(leftward)) +
        (1 - g) * (limited_upwind(rightward, compression) + limited_upwind(leftward, compression));
  }
  return right * flux;
}

// Step 5. `ratio` is dt/dx over the axis's share of the CFL number.
cv::Vec4d positive_flux(cv::Vec4d flux, const Gas& left, const Gas& right, double ratio) {
  const double fastest =
      std::max(std::abs(left.u) + left.sound(), std::abs(right.u) + right.sound());
  const cv::Vec4d lax_friedrichs =
      (left.flux() + right.flux() - fastest * (right.conserved() - left.conserved())) / 2;
  for (const bool is_density : {true, false}) {
    double theta = 1;
    for (const auto& side : {std::pair(left, -1), std::pair(right, 1)}) {
      const auto kept = [&](const cv::Vec4d& f) {
        const cv::Vec4d q =
            side.first.conserved() + 2 * side.second * ratio * (f - side.first.flux());
        return is_density ? q[0] : q[3] - (q[1] * q[1] + q[2] * q[2]) / (2 * q[0]);
      };
      if (const double safe = kept(lax_friedrichs); kept(flux) < safe / 1000) {
        theta = std::min(theta, (safe - safe / 1000) / (safe - kept(flux)));
      }
    }
    flux = lax_friedrichs + theta * (flux - lax_friedrichs);
  }
  return flux;
}

using Flow = std::function<Gas(cv::Point)>;

// Through the face on the left of `cell`.
cv::Vec4d plain_flux(const Flow& flow, cv::Point cell, double ratio) {
  std::array<Gas, 8> cells{};
  for (int j = 0; j < 8; ++j) {
    cells.at(j) = flow(cell + cv::Point(j - 4, 0));
  }
  double jump = 0;
  double lowest = INFINITY;
  for (const int x : {-1, 0}) {
    const double above = flow(cell + cv::Point(x, 1)).p;
    const double below = flow(cell + cv::Point(x, -1)).p;
    jump = std::max(jump, std::abs(above - below));
    lowest = std::min({lowest, above, below});
  }
  cv::Vec4d flux = edge_controlled_flux(cells, jump * jump / (jump * jump + lowest * lowest));
  if (cells[4].u - cells[3].u > 2 * (cells[3].sound() + cells[4].sound()) / (kHeatRatio - 1)) {
    flux[1] = std::max(flux[1], 0.0);  // the streams open a vacuum
  }
  return ratio == 0 ? flux : positive_flux(flux, cells[3], cells[4], ratio);
}

// dq/dt on cells of side 1.
cv::Mat4d plain_rate(const Flow& flow, cv::Rect cells, double ratio) {
  const Flow transposed = [&](cv::Point at) {
    Gas gas = flow({at.y, at.x});
    std::swap(gas.u, gas.v);
    return gas;
  };
  cv::Mat4d rate(cells.size());
  for (int y = cells.y; y < cells.br().y; ++y) {
    for (int x = cells.x; x < cells.br().x; ++x) {
      cv::Vec4d along_y =
          plain_flux(transposed, {y, x}, ratio) - plain_flux(transposed, {y + 1, x}, ratio);
      std::swap(along_y[1], along_y[2]);
      rate(y - cells.y, x - cells.x) =
          plain_flux(flow, {x, y}, ratio) - plain_flux(flow, {x + 1, y}, ratio) + along_y;
    }
  }
  return rate;
}

const cv::Rect kGasCells(16, 8, 27, 13);
const cv::Size kGasPlanes(72, 32);

cv::Mat4d solver_rate(const Flow& flow, double ratio) {
  cv::Mat4d state(kGasPlanes);
  state.forEach([&](cv::Vec4d& q, const int* at) { q = flow({at[1], at[0]}).conserved(); });
  detail::Tile tile{.cells = kGasCells, .field = kGasCells};
  cv::split(state, tile.planes);
  detail::Planes rate;
  cv::split(cv::Mat4d(kGasPlanes, cv::Vec4d()), rate);
  detail::StageInfo stage;
  stage.euler_step = ratio / 2;
  stage.rates.waves = {1, 1};
  const Problem problem =
      built_in("kelvin-helmholtz", {"grid.x=[0, 27]", "grid.y=[0, 13]", "gamma=1.4"}, "27x13");
  detail::shock_capturing_term(problem)->add_rate(tile, stage, 1, rate);
  cv::Mat4d merged;
  cv::merge(rate, merged);
  return merged(kGasCells);
}

void expect_plain_rate(const Flow& flow, double ratio, double tolerance) {
  const cv::Mat4d expected = plain_rate(flow, kGasCells, ratio);
  on_every_simd_target([&] {
    EXPECT_LT(cv::norm(solver_rate(flow, ratio), expected, cv::NORM_INF | cv::NORM_RELATIVE),
              tolerance);
  });
}

Flow random_gas(double speed) {
  cv::Mat4d samples(kGasPlanes);
  cv::RNG(1).fill(samples, cv::RNG::UNIFORM, -1, 1);
  return [=](cv::Point at) {
    const cv::Vec4d& r = samples(at);
    return Gas{std::exp(r[0]), speed * r[1], speed * r[2], std::exp(r[3])};
  };
}

}  // namespace

TEST(PlainFlux, MatchesOnARoughFlow) { expect_plain_rate(random_gas(1), 0, 1e-12); }

TEST(PlainFlux, MatchesWhereThePositivityLimiterActs) {
  const Flow flow = random_gas(6);
  EXPECT_GT(cv::norm(plain_rate(flow, kGasCells, 0.05), plain_rate(flow, kGasCells, 0)), 1);
  expect_plain_rate(flow, 0.05, 1e-7);
}

// The solver takes an edge function within 1e-4 of 1 to be 1.
TEST(PlainFlux, MatchesOnSmoothWavesWithJumps) {
  const Flow flow = [](cv::Point at) {
    const double wave = 0.2 * std::sin(0.3 * at.x + 0.2 * at.y);
    const double jump = at.x + 0.4 * at.y > 38 ? 1 : 0;
    return Gas{1 + wave + jump, 0.5 - wave, std::cos(0.25 * at.x) - jump, 1 - wave + 2 * jump};
  };
  expect_plain_rate(flow, 0.1, 1e-4);
}

}  // namespace ador::test
