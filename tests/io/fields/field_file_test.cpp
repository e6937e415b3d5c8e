#include <fmt/format.h>

#include "support/flows.hpp"
#include "support/sandbox.hpp"

namespace ador::test {

class FieldFiles : public Sandbox {
 protected:
  // On four cells, whose centres are 0.125, 0.375, 0.625 and 0.875.
  static cv::Mat1d read(const std::string& name, const std::string& content,
                        const std::string& grid = "x = [0, 1], cells = 4") {
    put(name, content);
    const Problem problem = built_in(
        "sod", {"grid={ " + grid + " }", "initial.p={ file = '" + name + "' }",
                grid.find('y') == std::string::npos ? "boundary.x=wall" : "boundary.y=wall"});
    return sampled(problem.initial.at("p"), problem.grid, problem.grid.cells(), 0);
  }

  static std::string refusal_of(const std::string& content) {
    return refusal([&] { read("start.csv", content); });
  }
};

TEST_F(FieldFiles, ATableIsReadHoweverItWasSaved) {
  const cv::Mat1d expected = (cv::Mat1d(1, 4) << 1.5, -2, 3e-3, 101325);
  for (const std::string table :
       {"x,rho,p\n0.125,1,1.5\n0.375,1,-2\n0.625,1,3e-3\n0.875,1,101325\n",
        "\xef\xbb\xbfsep=;\r\nRun 7, 2024\r\n;;\r\nX (m);P "
        "[Pa];\r\n0,125;1,5;\r\n0,375;-2;\r\n0,625;3,0E-03;\r\n0,875;101.325;\r\n;;\r\n",
        "\"p\",\"x\",\"note\"\n\"101,325\",0.875,\"a, b\"\n0.003,0.625,\n\xe2\x88\x92"
        "2,0.375,\n1.5,0.125,\n",
        "x\tp\nm\tPa\n0,125\t1,5\n0,375\t-2\n0,625\t0,003\n0,875\t101 325\n",
        "# made by hand\n# x p\n  0.125   1.5\n  0.375  -2\n# half\n  0.625   3d-3\n  0.875   "
        "101325",
        "x p\n0,125 1,5\n0,375 -2\n0,625 0,003\n0,875 101325\n",
        ",x,p\n0,0.12,1.5\n1,0.38,-2\n2,0.62,.003\n3,0.88,+101325\n",
        "0.125, 1.5\n0.375, -2\n0.625, 0.003\n0.875, 101325\n", "p\n1.5\n-2\n0.003\n101325\n"}) {
    EXPECT_EQ(distance(read("start.csv", table), expected), 0) << table;
  }
}

TEST_F(FieldFiles, ATableIsPlacedByItsCoordinates) {
  EXPECT_LT(
      distance(read("start.csv", "x,p\n0,0\n0.5,4\n2,1\n"), (cv::Mat1d(1, 4) << 1, 3, 3.75, 3.25)),
      1e-15);
  EXPECT_LT(distance(read("start.csv", "y,x,p\n0,0,0\n1,0,8\n0,1,4\n1,1,12\n",
                          "x = [0, 1], y = [0, 1], cells = [2, 2]"),
                     (cv::Mat1d(2, 2) << 3, 5, 7, 9)),
            1e-15);
}

TEST_F(FieldFiles, WhatCouldBeMisreadIsRefusedWithItsLine) {
  EXPECT_THAT(refusal_of("x;p\n0;1,250\n1;2,500\n"),
              AllOf(HasSubstr("start.csv:2:"), HasSubstr("thousands")));
  EXPECT_THAT(refusal_of("x,p\n0,1,5\n1,2,5\n"),
              AllOf(HasSubstr("start.csv:2:"), HasSubstr("semicolons")));
  EXPECT_THAT(refusal_of("x;p\n0;1,5\n1;2.5\n"),
              AllOf(HasSubstr("start.csv:3:"), HasSubstr("decimal mark")));
  EXPECT_THAT(refusal_of("x,p\n0,1\n0.5,\n1,2\n"), HasSubstr("start.csv:3:"));
  EXPECT_THAT(refusal_of("x,p\n0,#N/A\n0.5,1\n1,2\n"), HasSubstr("start.csv:2:"));
  for (const std::string error : {"#N/A", "#DIV/0!", "#NAME?", "#####"}) {
    EXPECT_THAT(refusal_of("x,p\n" + error + ",1\n0,1\n1,2\n"), HasSubstr("start.csv:2:"));
    EXPECT_THAT(refusal_of("x,p\n0,1\n" + error + ",#N/A\n1,2\n"), HasSubstr("start.csv:3:"));
  }
  EXPECT_THAT(refusal_of("x,p\n0,1\n1,2\nTotal,3\n"), HasSubstr("start.csv:4:"));
  EXPECT_THAT(refusal_of("x,p\n0,1\n0,2\n1,3\n"), HasSubstr("each place once"));
  EXPECT_THAT(refusal_of("x,p\n0,1\n0.1,2\n"), HasSubstr("does not cover"));
  EXPECT_THAT(refusal_of("x,pressure\n0,1\n1,2\n"), HasSubstr("no column 'p'"));
  EXPECT_THAT(refusal_of("0,1,2\n1,2,3\n"), HasSubstr("no names"));
}

TEST_F(FieldFiles, AnArrayHoldsValuesWithYRising) {
  const auto array = [](const std::string& shape) {
    const std::string dictionary =
        "{'descr': '|u1', 'fortran_order': False, 'shape': " + shape + ", }";
    return std::string("\x93NUMPY\x01\0", 8) + static_cast<char>(dictionary.size()) + '\0' +
           dictionary + "\1\2\3\4\5\6";
  };
  const std::string plane = "x = [0, 1], y = [0, 1], cells = [3, 2]";
  EXPECT_EQ(
      distance(read("start.npy", array("(2, 3)"), plane), (cv::Mat1d(2, 3) << 1, 2, 3, 4, 5, 6)),
      0);
  EXPECT_EQ(distance(read("start.npy", array("(4,)")), (cv::Mat1d(1, 4) << 1, 2, 3, 4)), 0);
  EXPECT_THAT(refusal([&] { read("start.npy", array("(3, 2)"), plane); }), HasSubstr("transpose"));
}

TEST_F(FieldFiles, ARunStartsFromTheTableOfAnotherAndResumesWithoutIt) {
  succeed("flow sod -o first --cells 50");
  std::string words = "flow sod --cells 50 --set boundary.x=open --set time.outputs=[0.1]";
  for (const char* name : {"rho", "u", "p"}) {
    words += fmt::format(" --set initial.{}.file=first/frame-0001.csv", name);
  }
  succeed(words + " -o straight");
  EXPECT_EQ(distance(*find_field(read_frame("straight/frame-0000.vtkhdf").fields, "rho"),
                     *find_field(read_frame("first/frame-0001.vtkhdf").fields, "rho")),
            0);
  succeed(words + " -o stopped --set time.end=0.1");
  std::filesystem::remove_all("first");
  succeed("flow -o stopped --resume --set time.end=0.2");
  EXPECT_EQ(contents("stopped/frame-0002.csv"), contents("straight/frame-0002.csv"));
}

}  // namespace ador::test
