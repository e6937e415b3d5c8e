#include <fmt/format.h>
#include <fmt/ranges.h>

#include "ador/core/exact_sum.hpp"
#include "support/flows.hpp"

namespace ador::test {
namespace {

class RandomCase {
 public:
  RandomCase(int seed, bool is_fast, bool is_3d)
      : random_(0x9E3779B97F4A7C15U * (seed + 1)), is_3d_(is_3d) {
    const int kind = is_3d ? std::array{0, 0, 2, 3, 4}.at(seed % 5) : random_.uniform(0, 5);
    is_planar_ = is_3d || kind == 4 || one_in(2);
    has_mass_ = kind < 2;
    is_scalar_ = kind == 2;
    const std::array<std::vector<std::string>, 5> fields{
        {{"rho", "u", "p"}, {"h", "u"}, {"u"}, {"u"}, {"u"}}};
    const std::array<std::vector<std::string>, 5> conserved{
        {{"rho", "rho_u", "energy"}, {"h", "h_u"}, {"u"}, {"u"}, {"u", "v"}}};
    fields_ = fields.at(kind);
    text = fmt::format(
        "equations = '{}'\n",
        std::array{"euler", "shallow-water", "scalar", "burgers", "incompressible"}.at(kind));
    if (is_scalar_) {
      const std::string flux = pick({"u^2/2", "-u", "(1 + x/2)*u", "sin(2*u)"});
      text += is_planar_
                  ? fmt::format("flux = ['{}', 'u*cos(x)'{}]\n", flux, is_3d ? ", 'u^2*y/4'" : "")
                  : fmt::format("flux = '{}'\n", flux);
    }
    text += !has_mass_ && one_in(2) ? "reynolds = 40\n" : "";
    add_grid();
    add_initial();
    add_boundaries(kind == 4);
    for (const std::string& name : conserved.at(kind)) {
      text += one_in(2) ? fmt::format("source.{} = '{}'\n", name, source()) : "";
    }
    text += fmt::format("time = {{ end = 0.3, outputs = [{}, {}] }}\n", between(0, 0.3),
                        between(0, 0.3));
    if (is_fast && kind != 4) {
      text += "scheme.stepper = 'one-step'\n";
      return;
    }
    text += one_in(2) ? fmt::format("scheme.stepper = '{}'\n",
                                    has_mass_ ? pick({"ssp-rk3", "ssp-rk4"})
                                              : pick({"ssp-rk3", "ssp-rk4", "rk4"}))
                      : "";
    text += one_in(4) ? "scheme.method = 'weno5-z'\n" : "";
  }

  std::string text;

 private:
  bool one_in(int count) { return random_.uniform(0, count) == 0; }
  double between(double low, double high) { return random_.uniform(low, high); }
  std::string pick(const std::vector<std::string>& choices) {
    return choices[random_.uniform(0, static_cast<int>(choices.size()))];
  }

  std::string event() {
    const double start = between(0, 0.25);
    return pick({"1", "sin(20*t)^2",
                 fmt::format("(t > {} && t < {})", start, start + between(1e-4, 0.05)),
                 fmt::format("exp(-((t - {})/0.004)^2)", start), "(x < 3*t)"});
  }

  std::string source() {
    const double size = between(-2, 2);
    // A force or heat on nothing has no finite answer.
    const std::string factor = is_empty_beyond_ ? fields_[0] : pick({"1", fields_[0], "cos(5*x)"});
    return fmt::format("{} * {} * {}", size, factor, event());
  }

  void add_grid() {
    const char* key = one_in(3) ? "points" : "cells";
    if (is_3d_) {
      const std::array counts{random_.uniform(5, 13), random_.uniform(5, 10),
                              random_.uniform(5, 10)};
      text += fmt::format("grid = {{ x = [0, 1], y = [0, 2], z = [-1, 0], {} = [{}] }}\n", key,
                          fmt::join(counts, ", "));
      return;
    }
    const int columns = random_.uniform(9, is_planar_ ? 20 : 70);
    text += is_planar_ ? fmt::format("grid = {{ x = [0, 1], y = [0, 2], {} = [{}, {}] }}\n", key,
                                     columns, random_.uniform(9, 40))
                       : fmt::format("grid = {{ x = [0, 1], {} = {} }}\n", key, columns);
  }

  void add_initial() {
    const std::string place =
        fmt::format("x + {} < 0.6", is_3d_ ? "y/4 + z/3" : (is_planar_ && one_in(2) ? "y/4" : "0"));
    is_empty_beyond_ = has_mass_ && one_in(4);
    for (const std::string& name : fields_) {
      const double least = name == "u" ? -1 : 0.2;
      const std::array values{between(least, 1), between(least, 1)};
      text += fmt::format("initial.{} = '{} ? {} : {}'\n", name, place, values[0],
                          is_empty_beyond_ ? 0 : values[1]);
    }
  }

  std::string segment() {
    const std::string kind = has_mass_ ? pick({"wall", "outflow", "open", "given"})
                                       : pick({is_scalar_ ? "given" : "wall", "outflow", "given"});
    if (kind != "given") {
      return fmt::format("type = '{}'", kind);
    }
    std::string values;
    for (const std::string& name : fields_) {
      values += fmt::format("{}{} = '0.5 + 0.3*{}'", values.empty() ? "" : ", ", name, event());
    }
    return values;
  }

  void add_boundaries(bool is_periodic) {
    const std::array<std::array<const char*, 3>, 3> keys{
        {{"x", "left", "right"}, {"y", "bottom", "top"}, {"z", "back", "front"}}};
    for (const auto& [both, low, high] : std::span(keys).first(is_3d_ ? 3 : (is_planar_ ? 2 : 1))) {
      if (is_periodic || one_in(4)) {
        text += fmt::format("boundary.{} = 'periodic'\n", both);
        continue;
      }
      for (const char* side : {low, high}) {
        const std::string first =
            one_in(3) ? fmt::format("{{ where = 'x + t < 0.2', {} }}, ", segment()) : "";
        text += fmt::format("boundary.{} = [{}{{ {} }}]\n", side, first, segment());
      }
    }
  }

  cv::RNG random_;
  bool is_3d_;
  bool is_planar_;
  bool has_mass_;
  bool is_scalar_;
  bool is_empty_beyond_ = false;
  std::vector<std::string> fields_;
};

// Stops after this many steps, as Ctrl-C does, and goes on in a new simulation that has only the
// outputs that are still ahead.
Frame resumed_after(int steps, Problem problem) {
  Simulation first(problem);
  try {
    for (const double time : problem.time.outputs) {
      first.advance_to(time, [&](double /*done*/) { return first.steps() < steps; });
    }
  } catch (const Cancelled&) {
    std::erase_if(problem.time.outputs, [&](double time) { return time <= first.time(); });
  }
  const Frame stopped = first.frame();
  const auto piece = [&](const Box& cells) {
    Frame part = stopped;
    for (NamedField& field : part.conserved) {
      field.values = field.values(
          cv::Rect(problem.grid.cells().stacked_place(cells.low), cells.stacked_size()));
    }
    return part;
  };
  Simulation second(problem, {.earlier = piece});
  for (const double time : problem.time.outputs) {
    second.advance_to(time);
  }
  return second.frame();
}

void expect_sound_budgets(int first_seed, int last_seed, bool is_fast = false, bool is_3d = false) {
  for (int seed = first_seed; seed < last_seed; ++seed) {
    const std::string content = RandomCase(seed, is_fast, is_3d).text;
    SCOPED_TRACE(fmt::format("seed {}:\n{}", seed, content));
    const History straight = run_text(content);
    for (const auto& [name, drift] : straight.drift) {
      EXPECT_LT(std::abs(drift), 1e-12) << name;
    }
    const Frame& last = straight.frames.back();
    const Frame resumed =
        resumed_after(static_cast<int>(last.steps * (1 + seed % 3) / 4), straight.problem);
    EXPECT_EQ(resumed.steps, last.steps);
    for (size_t c = 0; c < last.fields.size(); ++c) {
      EXPECT_TRUE(same_bytes(resumed.fields[c].values, last.fields[c].values));
    }
  }
}

}  // namespace

TEST(RandomCases, AFewBalanceAndResumeToTheByte) {
  expect_sound_budgets(0, 12);
  expect_sound_budgets(0, 12, true);
}

TEST(RandomCases, FullSizeThreeHundredBalanceAndResumeToTheByte) { expect_sound_budgets(12, 300); }

TEST(RandomCases, FullSizeThreeHundredDoSoInOneStep) { expect_sound_budgets(12, 300, true); }

TEST(RandomCases, FullSizeTwentyDoSoInThreeDimensions) {
  expect_sound_budgets(0, 10, false, true);
  expect_sound_budgets(10, 20, true, true);
}

TEST(Drift, ShowsWhatASchemeFailsToConserve) {
  const std::vector<std::string> ring{"boundary.x=periodic",
                                      "initial.u=1 + sin(2*pi*x) + (x < 0.3)", "time.end=0.3",
                                      "time.cfl=0.3"};
  const History run = run_case("burgers-shock", ring);
  const auto total = [](const Frame& frame) { return cv::sum(frame.fields[0].values)[0]; };
  const double change = total(run.frames.back()) / total(run.frames[0]) - 1;
  EXPECT_GT(std::abs(change), 1e-4);
  EXPECT_NEAR(run.drift[0].second, change, 0.1 * std::abs(change));
}

TEST(ExactSum, LosesNothingInAnyOrder) {
  std::vector<double> values{1e308, 1e-300, 5e-324, -3.7, 0.1, 7e15};
  for (const double value : std::vector(values)) {
    values.push_back(-value);
  }
  values.push_back(-0.3);
  for (int seed = 1; seed < 20; ++seed) {
    cv::RNG random(seed);
    cv::randShuffle(values, 1, &random);
    std::array<ExactSum, 2> halves;
    for (const double value : values) {
      halves.at(random.uniform(0, 2)).add(value);
    }
    halves[0].take(halves[1]);
    EXPECT_EQ(halves[0].total(Communicator::self()), -0.3);
  }
}

}  // namespace ador::test
