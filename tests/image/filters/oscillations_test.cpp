#include "ador/image/filters/ringing.hpp"
#include "ador/image/metrics/statistics.hpp"
#include "support/noises.hpp"

namespace ador::test {
namespace {

const Borders kPeriodic = Borders::all(Border::Kind::Periodic);

cv::Mat filtered(const cv::Mat& field, const OscillationOptions& options = {}) {
  cv::Mat result;
  reduce_oscillations(field, result, options);
  return result;
}

cv::Mat1d line_of(int length, const std::function<double(int)>& value) {
  cv::Mat1d line(1, length);
  for (int i = 0; i < length; ++i) {
    line(i) = value(i);
  }
  return line;
}

// The header's formula, for one step on a periodic line.
cv::Mat1d plain_step(const cv::Mat1d& u) {
  const auto at = [&](int i) { return u((i + 2 * u.cols) % u.cols); };
  const auto jump = [&](int i) { return at(i + 1) - at(i); };
  const auto bend = [&](int i) { return jump(i + 1) - 2 * jump(i) + jump(i - 1); };
  const auto flux = [&](int i) {
    const double sign = jump(i) < 0 ? -1 : 1;
    const double a = std::abs(jump(i));
    double roughness = 0;
    double slopes = INFINITY;
    double turn = 0;
    std::vector<double> values{at(i + 4)};
    for (int k = -3; k <= 3; ++k) {
      const int j = i + k;
      roughness += std::abs(k) <= 1 ? std::pow(bend(j + 1) - 2 * bend(j) + bend(j - 1), 2) : 0;
      const double energy = std::hypot(jump(j), (jump(j + 1) - jump(j - 1)) / 2, bend(j));
      slopes = std::abs(k) <= 2 ? std::min(slopes, energy * energy) : slopes;
      turn = std::max(turn, sign * (k < 0 ? at(j) - at(i) : at(i + 1) - at(j + 1)));
      values.push_back(at(j));
    }
    const double range = std::ranges::max(values) - std::ranges::min(values);
    const double outer = std::abs(jump(i - 3)) + std::abs(jump(i - 2)) + std::abs(jump(i + 2)) +
                         std::abs(jump(i + 3));
    const double peak = std::min(turn, outer / 2 + turn * turn / (4 * range));
    const double zigzag =
        (std::clamp(-sign * jump(i - 1), 0.0, a) + std::clamp(-sign * jump(i + 1), 0.0, a)) / 2;
    const double unresolved = 1 - 1 / (1 + std::pow(roughness / slopes / (1.5 * 1.5), 2));
    return sign * unresolved *
           (std::min(a / 5, turn) / (1 + std::pow(30 * peak / range, 2)) + zigzag / 20);
  };
  return line_of(u.cols, [&](int i) { return u(i) + flux(i) - flux(i - 1); });
}

int count_extremes(const cv::Mat1d& line) {
  int count = 0;
  double last = 0;
  for (int i = 1; i < line.cols; ++i) {
    if (const double jump = line(i) - line(i - 1); std::abs(jump) > 1e-9) {
      count += jump * last < 0 ? 1 : 0;
      last = jump;
    }
  }
  return count;
}

struct Errors {
  double overshoot = 0;  // the greatest at any time
  double mean = 0;
};

// A square pulse, carried once round or steepened by Burgers' equation.
Errors lax_wendroff(bool is_burgers, double cfl, bool filters) {
  constexpr int kCells = 200;
  const double time = is_burgers ? 60 : kCells;
  cv::Mat1d u = line_of(kCells, [](int i) { return i >= 50 && i < 100 ? 1 : 0; });
  const cv::Mat1d exact =
      is_burgers
          ? line_of(kCells,
                    [&](int i) {
                      return i < 100 + time / 2 ? std::clamp((i + 0.5 - 50) / time, 0.0, 1.0) : 0;
                    })
          : u.clone();
  Errors errors;
  for (int step = 0; step < std::lround(time / cfl); ++step) {
    const auto f = [&](double value) { return is_burgers ? value * value / 2 : value; };
    const auto flux = [&](int i) {
      const double left = u((i + kCells) % kCells);
      const double right = u((i + 1) % kCells);
      return f((left + right - cfl * (f(right) - f(left))) / 2);
    };
    u = line_of(kCells, [&](int i) { return u(i) - cfl * (flux(i) - flux(i - 1)); });
    u = filters ? filtered(u, {kPeriodic}) : u;
    errors.overshoot = std::max(errors.overshoot, cv::norm(u - 0.5, cv::NORM_INF) - 0.5);
  }
  errors.mean = cv::norm(u, exact, cv::NORM_L1) / kCells;
  return errors;
}

}  // namespace

TEST(Oscillations, FollowTheirFormulaOnEverySimdTarget) {
  const cv::Mat1d line =
      with_noise(line_of(61, [](int i) { return i / 9 % 2 * 10 + (i == 27 ? 2 : 0); }), 0.1);
  on_every_simd_target([&] {
    const OscillationOptions once{.borders = kPeriodic, .iterations = 1};
    EXPECT_LT(distance(filtered(line, once), plain_step(line)), 1e-12);
    EXPECT_LT(distance(filtered(line.t(), once), plain_step(line).t()), 1e-12);
  });
}

TEST(Oscillations, KeepTheMeanAndMakeNoNewExtreme) {
  cv::RNG random(1);
  for (int seed = 0; seed < 60; ++seed) {
    const cv::Size size(random.uniform(1, 70), seed % 2 == 0 ? 1 : random.uniform(2, 40));
    cv::Mat field = random_field(size, CV_64F, seed, 1);
    cv::pow(field, 1 + seed % 7, field);
    for (const EdgeShape edge : {Edge::Lorentz, Edge::Huber, Edge::LogSquare}) {
      const cv::Mat result = filtered(field, {seed % 3 == 0 ? kPeriodic : Borders(), 1, edge});
      EXPECT_NEAR(cv::mean(result)[0], cv::mean(field)[0], 1e-14) << seed;
      EXPECT_LE(statistics_of(result).highest, statistics_of(field).highest) << seed;
      EXPECT_GE(statistics_of(result).lowest, statistics_of(field).lowest) << seed;
    }
    EXPECT_LE(count_extremes(filtered(field.row(0))), count_extremes(field.row(0))) << seed;
  }
}

TEST(Oscillations, AMonotoneFieldIsUnchanged) {
  const cv::Mat1d step = line_of(40, [](int i) { return i < 17 ? 0 : 1; });
  const cv::Mat1d ramp =
      line_of(40, [](int i) { return std::tanh(i - 9) + 0.3 * std::abs(i - 30) * (i - 30); });
  for (const cv::Mat& field : {cv::Mat(step), cv::Mat(ramp), cv::Mat(step.t() * step),
                               cv::Mat(cv::repeat(ramp, 40, 1) + cv::repeat(step.t(), 1, 40))}) {
    EXPECT_TRUE(same_bytes(filtered(field), field));
  }
}

TEST(Oscillations, AResolvedWaveStaysUpToItsEnds) {
  for (int phase = 0; phase < 48; ++phase) {
    const cv::Mat1d wave =
        line_of(48, [&](int i) { return std::sin(CV_PI * (i + phase / 4.0) / 6); });
    for (const Borders& borders : {kPeriodic, Borders()}) {
      EXPECT_LT(distance(filtered(wave, {borders}), wave), 1e-3) << phase;
    }
  }
}

TEST(Oscillations, RingingGoesFromDrawingsAndPhotos) {
  const RingingTest drawn = make_ringing_test(scene({512, 512}), 4);
  EXPECT_GT(gain_between(drawn.ringing, filtered(drawn.ringing), drawn.clean), 3);
  for (const char* name : {"camera.png", "astronaut.png"}) {
    const RingingTest photo = make_ringing_test(sample_photo(name), 4);
    EXPECT_GT(gain_between(photo.ringing, filtered(photo.ringing), photo.clean), 0.8) << name;
  }
}

TEST(Oscillations, TheRingingTestKeepsASlowWaveInPlace) {
  const auto wave = [](double x) { return std::cos(2 * CV_PI * 3 * x + 1); };
  const cv::Mat fine = cv::repeat(line_of(64, [&](int i) { return wave((i + 0.5) / 64); }), 36, 1);
  const cv::Mat coarse = cv::repeat(line_of(16, [&](int i) { return wave((i + 0.5) / 16); }), 9, 1);
  EXPECT_LT(distance(make_ringing_test(fine, 4).ringing, coarse), 1e-12);
}

TEST(Oscillations, LaxWendroffOvershootsByUnderTwoPerCent) {
  for (const bool is_burgers : {false, true}) {
    for (const double cfl : {0.5, 0.8}) {
      const Errors plain = lax_wendroff(is_burgers, cfl, false);
      const Errors with_filter = lax_wendroff(is_burgers, cfl, true);
      EXPECT_GT(plain.overshoot, 0.1);
      EXPECT_LT(with_filter.overshoot, 0.02) << is_burgers << " " << cfl;
      EXPECT_LT(with_filter.mean, plain.mean);
    }
  }
}

TEST(Oscillations, HaveNoUnitsAndNoPreferredDirection) {
  const cv::Mat field = as_depth(with_noise(scene({70, 45}, 2), 5), CV_64F);
  const cv::Mat expected = filtered(field);
  for (const double gain : {1e-100, -3.0, 1e100}) {
    EXPECT_LT(distance(filtered(field * gain) / gain, expected), 1e-10) << gain;
  }
  EXPECT_TRUE(same_bytes(filtered(field.t()).t(), expected));
  cv::Mat turned;
  cv::flip(field, turned, -1);
  cv::flip(filtered(turned), turned, -1);
  EXPECT_LT(distance(turned, expected), 1e-10);
  const cv::Mat bytes = as_depth(field, CV_8U);
  EXPECT_TRUE(same_bytes(filtered(bytes), as_depth(filtered(as_depth(bytes, CV_64F)), CV_8U)));
}

TEST(Oscillations, AVectorsComponentsShareTheSensor) {
  const cv::Mat1d wave = line_of(48, [](int i) { return std::sin(CV_PI * i / 6); });
  cv::Mat vector;
  cv::merge(std::vector{wave, line_of(48, [](int i) { return i % 2; })}, vector);
  cv::Mat first;
  cv::extractChannel(filtered(vector), first, 0);
  EXPECT_GT(distance(first, wave), 0.01);
}

TEST(Oscillations, AHoleIsLikeAnEnd) {
  const cv::Mat1d field = random_field({41, 20}, CV_64F);
  cv::Mat1d with_hole = field.clone();
  with_hole.col(22) = NAN;
  with_hole(5, 22) = INFINITY;
  const cv::Mat result = filtered(with_hole);
  for (const cv::Range side : {cv::Range(0, 22), cv::Range(23, 41)}) {
    EXPECT_TRUE(same_bytes(result.colRange(side), filtered(field.colRange(side))));
  }
  EXPECT_EQ(cv::countNonZero(finite_mask(result.col(22))), 0);
}

TEST(Oscillations, FullSizeHasNoSeamsOnAnyThreads) {
  const cv::Mat field = random_field({600, 310}, CV_32F);
  expect_same_on_any_threads([&] { return filtered(field, {.strength = 1.5}); });
  const cv::Rect middle(600, 310, 600, 310);
  EXPECT_TRUE(same_bytes(filtered(cv::repeat(field, 3, 3))(middle), filtered(field, {kPeriodic})));
}

TEST(Oscillations, AVolumeIsFilteredAlikeAlongEachAxis) {
  const cv::Mat1d line = random_field({20, 1}, CV_64F);
  std::vector<cv::Mat> slices;
  for (const double value : line) {
    slices.emplace_back(3, 5, CV_64F, cv::Scalar(value));
  }
  for (const EdgeShape edge : {Edge::Lorentz, Edge::LogAbs}) {
    for (const Border::Kind kind : {Border::Kind::NoFlux, Border::Kind::Periodic}) {
      const OscillationOptions options{Borders::all(kind), 1, edge};
      const cv::Mat1d expected = filtered(line, options);
      std::vector<cv::Mat> across;
      reduce_oscillations_3d(slices, across, options, {kind});
      std::vector<cv::Mat> within(4, cv::repeat(line, 3, 1));
      reduce_oscillations_3d(within, within, options);
      EXPECT_LT(distance(within[2].row(1), expected), 1e-9);
      EXPECT_LT(distance(line_of(20, [&](int z) { return across[z].at<double>(1, 4); }), expected),
                1e-9);
    }
  }
}

TEST(Oscillations, AnActivatedFunctionRunsThePapersOperator) {
  const cv::Mat field = random_field({30, 20}, CV_64F);
  cv::Mat result;
  const OscillationSummary used = reduce_oscillations(field, result, {.edge = Edge::LogSquare});
  cv::Mat expected;
  diffuse(field, expected, {.edge = {Edge::LogSquare, used.kappa}}, used.step, used.iterations);
  EXPECT_LT(distance(result, expected), 1e-3);
  EXPECT_GT(distance(result, field), 1);
  for (const EdgeShape edge : {Edge::Lorentz, Edge::LogSquare}) {
    EXPECT_THAT(refusal([&] { filtered(field, {.edge = edge, .step = 1.1}); }),
                HasSubstr("unstable"));
  }
}

}  // namespace ador::test
