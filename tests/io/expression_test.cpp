#include "ador/io/expression.hpp"

#include "ador/io/encoding.hpp"
#include "support/fields.hpp"

namespace ador::test {

TEST(Expression, FollowsTheRulesOfMathematics) {
  const auto at_three = [](const std::string& source) {
    return parse_formula(source, {"x"})({3.0});
  };
  EXPECT_EQ(at_three("-x^2"), -9);
  EXPECT_EQ(at_three("2^x^2"), 512);
  EXPECT_EQ(at_three("1/2"), 0.5);
  EXPECT_EQ(at_three("pi"), CV_PI);
  EXPECT_EQ(at_three("log(x)"), std::log(3));
  EXPECT_EQ(at_three("x < 1 ? 1 : x <= 3 && x != 2 ? mod(-1, x) : 5"), 2);
}

TEST(Expression, RunsOnManyPointsAsOnOne) {
  const Formula formula = parse_formula(
      "(x < t || x >= 1.5 ? (x == 0 ? 7 : max(t, x, 0.4) / x) : sqrt(x - t)) + hypot(t, x)^3 - "
      "sum(x, 1)",
      {"x", "t"});
  const double t = 0.7;
  const std::vector<double> x = GridAxis{0, 2, 201, true}.positions({0, 201});
  std::vector<double> results(x.size());
  formula({x, {&t, 1}}, results);
  for (size_t i = 0; i < x.size(); ++i) {
    const double outer = x[i] == 0 ? 7 : std::max(t, x[i]) / x[i];
    const double branch = x[i] < t || x[i] >= 1.5 ? outer : std::sqrt(x[i] - t);
    EXPECT_EQ(results[i], branch + std::pow(std::hypot(t, x[i]), 3) - (x[i] + 1));
    EXPECT_EQ(results[i], formula({x[i], t}));
  }
}

TEST(Expression, RefusesWhatWouldBeMisread) {
  for (const auto& [source, words] :
       std::vector<std::pair<std::string, std::string>>{{"0 < x < 1", "chains"},
                                                        {"x = 1 ? 1 : 0", "'=='"},
                                                        {"0,5*x", "point"},
                                                        {"sinn(x)", "did you mean 'sin'"},
                                                        {"2*z", "use one of: x, pi"},
                                                        {"(x", "parenthesis"},
                                                        {"", "cannot read"}}) {
    EXPECT_THAT(refusal([formula = source] { parse_formula(formula, {"x"}); }), HasSubstr(words));
  }
  EXPECT_THAT(refusal([] { parse_edge("lorenz"); }), HasSubstr("did you mean 'lorentz'"));
}

TEST(Encoding, TextStaysTextInCsvAndTheShell) {
  EXPECT_EQ(csv_text("=1+1"), "'=1+1");
  EXPECT_EQ(csv_text("min(1,\"s\")"), "\"min(1,\"\"s\"\")\"");
  EXPECT_EQ(shell_word("it's"), "'it'\\''s'");
}

}  // namespace ador::test
