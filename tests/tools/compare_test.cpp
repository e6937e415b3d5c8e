#include "support/sandbox.hpp"

namespace ador::test {

using CompareCommand = Sandbox;

TEST_F(CompareCommand, ShowsEveryEdgeFunctionOnOneSheet) {
  save("a<b&.png", as_depth(with_noise(scene(), 15), CV_8U));
  EXPECT_EQ(succeed("compare 'a<b&.png' -o out")["results"].size(), 8);
  EXPECT_GT(load("out/sheet.png").cols, 1000);
  expect_failure("compare 'a<b&.png' -o out", 1, "--force");
}

}  // namespace ador::test
