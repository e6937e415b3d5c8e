#include "support/flows.hpp"

namespace ador::test {

TEST(Problem, IsValidatedWithoutACaseFile) {
  const auto refusal_after = [](const std::function<void(Problem&)>& change) {
    Problem problem = built_in("sod");
    change(problem);
    return refusal([&] { const Simulation simulation(problem); });
  };
  EXPECT_THAT(refusal_after([](Problem& p) { p.equations = "eulr"; }), HasSubstr("euler"));
  EXPECT_THAT(refusal_after([](Problem& p) { p.parameters["gamma"] = 1; }), HasSubstr("gamma"));
  EXPECT_THAT(refusal_after([](Problem& p) { p.parameters["gravity"] = 1; }), HasSubstr("gravity"));
  EXPECT_THAT(refusal_after([](Problem& p) { p.initial.erase("p"); }), HasSubstr("initial"));
  EXPECT_THAT(refusal_after([](Problem& p) { p.time.cfl = 50; }), HasSubstr("time.cfl"));
  EXPECT_THAT(refusal_after([](Problem& p) { p.time.end = -1; }), HasSubstr("time.end"));
  EXPECT_THAT(refusal_after([](Problem& p) { p.sides[0].clear(); }), HasSubstr("boundary"));
  EXPECT_THAT(refusal_after([](Problem& p) { p.scheme.method = Scheme::Method::Paper; }),
              HasSubstr("scheme.method"));
}

}  // namespace ador::test
