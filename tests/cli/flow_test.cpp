#include <hdf5.h>

#include "ador/core/require.hpp"
#include "ador/io/frame/frame_file.hpp"
#include "support/flows.hpp"
#include "support/sandbox.hpp"

namespace ador::test {

using FlowCommand = Sandbox;

TEST_F(FlowCommand, WritesFramesCsvAndPlots) {
  const auto record = succeed("flow burgers-shock -o run");
  EXPECT_NEAR(record["errors"]["u"]["l1"].get<double>(), 4.3e-3, 4.3e-4);
  EXPECT_THAT(files("run"), testing::IsSupersetOf({"frame-0000.csv", "frame-0004.png",
                                                   "frame-0004.vtkhdf", "plot.png", "plot.svg"}));
  EXPECT_EQ(nlohmann::json::parse(contents("run/frames.vtkhdf.series"))["files"][3]["time"], 0.8);

  std::istringstream csv(contents("run/frame-0004.csv"));
  std::string line;
  std::getline(csv, line);
  EXPECT_EQ(line, "x,u");
  for (const double u : last_field(run_case("burgers-shock"), "u")) {
    std::getline(csv, line);
    EXPECT_EQ(std::stod(line.substr(line.find(',') + 1)), u);
  }
}

TEST_F(FlowCommand, AGridOfManyPiecesIsWrittenAndMeasuredWhole) {
  for (const auto& [name, cells] : {std::pair{"sod", "70001"}, {"vortex", "1030x70"}}) {
    const auto record = succeed(text("flow ", name, " --set time.end=1e-5 --cells ", cells));
    const History run = run_case(name, {"time.end=1e-5"}, cells);
    const Frame stored = read_frame(Path(name) / "frame-0001.vtkhdf");
    EXPECT_TRUE(same_bytes(*find_field(stored.fields, "rho"), last_field(run, "rho")));
    const ErrorNorms& expected = run.errors.back()[0];
    EXPECT_NEAR(record["errors"]["rho"]["l1"].get<double>() / expected.mean, 1, 1e-10);
    EXPECT_NEAR(record["errors"]["rho"]["l2"].get<double>() / expected.root_mean_square, 1, 1e-10);
  }
  const std::string csv = contents("sod/frame-0001.csv");
  EXPECT_EQ(std::count(csv.begin(), csv.end(), '\n'), 70002);
}

TEST_F(FlowCommand, FastIsTheOneStepStepperAndResumes) {
  succeed("flow lax --set scheme.stepper=one-step --set 'time.outputs=[0.05]' -o set");
  succeed("flow lax --fast --set scheme.method=automatic --set time.end=0.05 -o fast");
  succeed("flow -o fast --resume --set time.end=0.14");
  EXPECT_EQ(contents("fast/frame-0002.csv"), contents("set/frame-0002.csv"));
  EXPECT_THAT(ador("flow --show sod --fast").out, HasSubstr("one-step"));
  expect_failure("flow shear-layer --fast", 2, "serves gas, water and scalar laws");
  expect_failure("flow burgers-shock --fast", 2, "--set scheme.method=automatic");
  expect_failure("flow sod --fast --set scheme.stencil=dsc", 2, "its own stencil");
  expect_failure("flow sod --fast --set scheme.stepper=rk4", 2, "keep one");
  put("rk4.toml", ador("flow --show sod --set scheme.stepper=rk4").out);
  EXPECT_THAT(ador("flow --show rk4.toml --fast").out, HasSubstr("one-step"));
  expect_failure("flow sod --fast --set time.cfl=1.5", 2, "use at most 1");
}

TEST_F(FlowCommand, FullSizeOnlyALongRunWithShocksMentionsFast) {
  const std::string longer = "flow sod --force --cells 8000 ";
  EXPECT_THAT(ador(longer).out, HasSubstr("--fast"));
  for (const std::string& words :
       {longer + "--fast", std::string("flow lax"),
        longer + "--set initial.p=1 --set 'initial.rho=1 + x' --set time.end=0.4"}) {
    EXPECT_THAT(ador(words).out,
                testing::AllOf(HasSubstr("Drift"), testing::Not(HasSubstr("--fast"))));
  }
}

TEST_F(FlowCommand, AShownCaseRunsAsAFile) {
  put("mine.toml", ador("flow --show burgers-shock").out);
  succeed("flow mine.toml --set time.end=0.1");
  succeed("flow burgers-shock --set time.end=0.1");
  EXPECT_EQ(contents("mine/frame-0001.csv"), contents("burgers-shock/frame-0001.csv"));
  EXPECT_THAT(ador("flow --list").out, HasSubstr("taylor-green"));
  for (const std::string gamma : {"1.4", "1.6666666666666667"}) {
    EXPECT_THAT(ador("flow --show sod --set gamma=" + gamma).out,
                HasSubstr("gamma = " + gamma + "\n"));
  }
}

TEST_F(FlowCommand, ReplacesARunOnlyWhenForcedAndThenWhole) {
  succeed("flow burgers-shock -o run --set time.end=0.5");
  put("run/notes.txt", "mine");
  expect_failure("flow burgers-shock -o run", 1, "--force");
  expect_failure("flow burgers-shock -o run --force --set 'initial.u=sqrt(-1)'", 2, "not a number");
  succeed("flow burgers-shock -o run --force --set time.end=0.1");
  EXPECT_THAT(files("run"), AllOf(testing::Contains("notes.txt"),
                                  testing::Not(testing::Contains("frame-0002.vtkhdf"))));
}

TEST_F(FlowCommand, AFrameHasVtksLayoutWithXFastest) {
  succeed(
      "flow burgers-2d -o run --cells 5x3 --set 'grid.y=[1, 5]' --set time.end=1e-4 --set "
      "boundary.x=outflow "
      "--set boundary.y=outflow --set 'initial.u=x + 10*y'");
  const hid_t file = H5Fopen("run/frame-0000.vtkhdf", H5F_ACC_RDONLY, H5P_DEFAULT);
  const auto attribute = [&](const char* name, size_t count) {
    std::vector<double> values(count);
    H5Aread(H5Aopen_by_name(file, "VTKHDF", name, H5P_DEFAULT, H5P_DEFAULT), H5T_NATIVE_DOUBLE,
            values.data());
    return values;
  };
  EXPECT_THAT(attribute("WholeExtent", 6), testing::ElementsAre(0, 4, 0, 2, 0, 0));
  EXPECT_THAT(attribute("Origin", 3), testing::ElementsAre(0, 1, 0));
  EXPECT_THAT(attribute("Spacing", 3), testing::ElementsAre(0.25, 2, 1));
  std::array<double, 15> u{};
  H5Dread(H5Dopen2(file, "VTKHDF/PointData/u", H5P_DEFAULT), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL,
          H5P_DEFAULT, u.data());
  EXPECT_EQ(u[1], 10.25);
  EXPECT_EQ(u[5], 30);
  H5Fclose(file);
}

TEST_F(FlowCommand, ABlowUpKeepsTheLastGoodFrame) {
  const Outcome outcome = ador("flow burgers-shock -o run --set scheme.diffusion=0");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("blew up at t = "), HasSubstr("at x = "),
                                 HasSubstr("try"), HasSubstr("frame-0004.vtkhdf")));
  const Frame last = read_frame("run/frame-0004.vtkhdf");
  EXPECT_GT(last.time, 0.8);
  EXPECT_TRUE(cv::checkRange(last.fields[0].values));
}

TEST_F(FlowCommand, FullSizePaperIsReproduced) {
  const auto record = succeed("paper -o out");
  EXPECT_EQ(record["sections"].size(), 7);
  EXPECT_TRUE(record["passed"].get<bool>());
  const std::string page = contents("out/index.html");
  EXPECT_NE(page.find("data:image/png"), std::string::npos);
  EXPECT_EQ(page.find("://"), std::string::npos) << "the page must stand alone";
}

}  // namespace ador::test
