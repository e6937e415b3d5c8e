#include "ador/core/require.hpp"
#include "ador/io/frame/frame_file.hpp"
#include "support/flows.hpp"
#include "support/sandbox.hpp"

namespace ador::test {

class ResumeCommand : public Sandbox {
 protected:
  static void expect_same_state(const Path& a, const Path& b) {
    const Frame first = read_frame(a);
    const Frame second = read_frame(b);
    EXPECT_EQ(first.time, second.time);
    EXPECT_EQ(first.steps, second.steps);
    for (size_t c = 0; c < first.conserved.size(); ++c) {
      EXPECT_TRUE(same_bytes(first.conserved[c].values, second.conserved[c].values))
          << first.conserved[c].name;
    }
  }

  // Signals a long run once it is under way.
  [[nodiscard]] Outcome signalled(const std::string& signal, const std::string& arguments) const {
    return shell(
        "\"$ador\" flow " + arguments +
        " -o run & until [ -e run/frame-0000.png ]; do sleep 0.01; done; sleep 0.1; kill -" +
        signal + " $!; wait $!");
  }
};

TEST_F(ResumeCommand, GivesTheSameBytesAsAStraightRun) {
  for (const std::string name : {"sod", "double-mach", "kpp", "taylor-green"}) {
    const std::string common = text("flow ", name, " --force --cells 24 --set time.every=0.01");
    succeed(common + " -o straight --set time.end=0.03");
    succeed(common + " -o run --set time.end=0.02");
    EXPECT_EQ(succeed("flow -o run --resume --set time.end=0.03")["frames"].size(), 2);
    expect_same_state("run/frame-0003.vtkhdf", "straight/frame-0003.vtkhdf");
    EXPECT_EQ(files("run"), files("straight"));
    EXPECT_EQ(contents("run/frames.vtkhdf.series"), contents("straight/frames.vtkhdf.series"));
  }
}

TEST_F(ResumeCommand, GoesOnFromAFrameOfVersionOne) {
  std::filesystem::create_directory("run");
  std::filesystem::copy(Path(ADOR_SOURCE_DIR) / "tests/io/frame/frame-version-1.vtkhdf",
                        "run/frame-0001.vtkhdf");
  const Frame stored = read_frame("run/frame-0001.vtkhdf");
  EXPECT_EQ(stored.time, 0.1);
  EXPECT_NEAR(cv::mean(*find_field(stored.fields, "rho"))[0], (1 + 0.125) / 2, 1e-4)
      << "Sod's mass";
  EXPECT_EQ(succeed("flow -o run --resume --set time.end=0.2")["time"], 0.2);
}

TEST_F(ResumeCommand, RefusesAnotherCaseOrAnEarlierEnd) {
  expect_failure("flow sod -o run --resume", 1, "no frame to resume");
  succeed("flow sod -o run");
  EXPECT_EQ(succeed("flow sod -o run --resume")["steps"], 0);
  expect_failure("flow sod -o run --resume --set gamma=1.3", 2, "'gamma'");
  expect_failure("flow sod -o run --resume --set time.end=0.1", 2, "already at t = 0.2");
  put("run/frame-0001.vtkhdf", "damaged");
  expect_failure("flow -o run --resume", 1, "cannot read the frame");
}

TEST_F(ResumeCommand, CtrlCWritesAFrameThatLeadsToTheSameEnd) {
  const Outcome outcome = signalled("INT", "blast-waves --set time.end=1000");
  EXPECT_EQ(outcome.status, 130);
  EXPECT_THAT(outcome.err, HasSubstr("--resume"));
  const std::string end =
      " --set time.end=" + std::to_string(read_frame("run/frame-0001.vtkhdf").time + 0.001);
  succeed("flow -o run --resume" + end);
  succeed("flow blast-waves -o straight" + end);
  expect_same_state("run/frame-0002.vtkhdf", "straight/frame-0001.vtkhdf");
}

TEST_F(ResumeCommand, AKilledRunLeavesOnlyWholeFrames) {
  EXPECT_EQ(signalled("KILL", "sod --set time.every=1e-4").status, 137);
  double last = -1;
  for (const std::string& name : files("run")) {
    if (name.ends_with(".vtkhdf")) {
      const double time = read_frame("run/" + name).time;
      EXPECT_GT(time, last);
      last = time;
    }
  }
  EXPECT_EQ(succeed("flow -o run --resume --set time.every=0.2")["time"], 0.2);
}

TEST_F(ResumeCommand, AFieldCanStartFromAnImageOrAFrame) {
  const cv::Mat1b picture = (cv::Mat1b(2, 3) << 255, 0, 0, 0, 51, 0);
  save("start.png", picture);
  succeed(
      "flow kpp -o first --cells 3x2 --set time.end=0.1 --set 'initial.u={image = \"start.png\", "
      "range = [1, 2]}'");
  const cv::Mat1d start = read_frame("first/frame-0000.vtkhdf").fields[0].values;
  EXPECT_LT(distance(start, (cv::Mat1d(2, 3) << 1, 1.2, 1, 2, 1, 1)), 1e-15)
      << "the picture's top is at high y";

  succeed(
      "flow kpp -o second --cells 3x2 --set time.end=0.1 --set "
      "initial.u.frame=first/frame-0001.vtkhdf --set initial.u.field=u");
  EXPECT_TRUE(same_bytes(read_frame("second/frame-0000.vtkhdf").fields[0].values,
                         read_frame("first/frame-0001.vtkhdf").fields[0].values));

  std::filesystem::remove("start.png");
  succeed("flow -o first --resume --set time.end=0.2");
  expect_failure("flow kpp -o third --set 'initial.u={image = \"start.png\"}'", 2, "initial.u");
}

TEST_F(ResumeCommand, AGridTooLargeForMemoryIsRefusedWithItsSize) {
  expect_failure("flow sedov -o run --cells 1000000", 2, "GB of memory");
}

}  // namespace ador::test
