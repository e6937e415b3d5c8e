#include "ador/core/require.hpp"
#include "support/flows.hpp"
#include "support/sandbox.hpp"

namespace ador::test {

class RanksCommand : public Sandbox {
 protected:
#ifndef ADOR_MPI
  void SetUp() override {
    Sandbox::SetUp();
    GTEST_SKIP() << "this build has no MPI";
  }
#endif

  // The time limit turns ranks that wait for each other into a failure. Naming the transport
  // saves a search for networks at each start, and mpirun need not wait to kill ranks that failed.
  static std::string mpirun() {
    return "OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_orte_execute_quiet=1 "
           "OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_odls_base_sigkill_timeout=0 "
           "timeout 120 mpirun --allow-run-as-root --oversubscribe ";
  }

  [[nodiscard]] Outcome on_ranks(int ranks, const std::string& arguments) const {
    return shell(text(mpirun(), "-n ", ranks, " \"$ador\" ", arguments));
  }

  void expect_same_files(const std::string& arguments,
                         std::initializer_list<int> rank_counts) const {
    SCOPED_TRACE(arguments);
    const auto alone = succeed(text("flow ", arguments, " --force -o alone"));
    for (const int ranks : rank_counts) {
      const Outcome outcome =
          on_ranks(ranks, text("flow ", arguments, " --force -o shared --json"));
      ASSERT_EQ(outcome.status, 0) << outcome.err;
      EXPECT_EQ(outcome.json()["ranks"], ranks);
      EXPECT_EQ(outcome.json()["errors"], alone["errors"]);
      ASSERT_EQ(files("shared"), files("alone"));
      for (const std::string& name : files("alone")) {
        EXPECT_TRUE(contents("shared/" + name) == contents("alone/" + name))
            << name << " on " << ranks;
      }
    }
  }

  // Each count of ranks takes the run on by one interval.
  void expect_same_when_resumed(const std::string& arguments, double interval,
                                const std::vector<int>& rank_counts) const {
    SCOPED_TRACE(arguments);
    const auto until = [&](size_t frame) {
      return text(" --set time.end=", interval * static_cast<double>(frame));
    };
    const std::string start = text("flow ", arguments, " --force --set time.every=", interval);
    succeed(start + until(rank_counts.size()) + " -o straight");
    for (size_t i = 0; i < rank_counts.size(); ++i) {
      const Outcome outcome =
          on_ranks(rank_counts[i], (i == 0 ? start : "flow --resume") + until(i + 1) + " -o run");
      ASSERT_EQ(outcome.status, 0) << outcome.err;
    }
    const std::string last = text("/frame-000", rank_counts.size(), ".vtkhdf");
    EXPECT_TRUE(contents("run" + last) == contents("straight" + last));
  }

  static void expect_one_message(const Outcome& outcome, int status, const std::string& words) {
    EXPECT_EQ(outcome.status, status) << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr(words));
    EXPECT_EQ(outcome.err.find("ador: "), outcome.err.rfind("ador: ")) << outcome.err;
  }
};

TEST_F(RanksCommand, OneToFourWriteTheSameBytes) {
  const auto expect_same = [&](const std::string& arguments) {
    expect_same_files(arguments, {1, 2, 3, 4});
  };
  expect_same("riemann-2d --cells 70x45 --set time.end=0.04");
  expect_same("sod");
  expect_same("kelvin-helmholtz --cells 23 --set time.end=0.2");
  expect_same(
      "dam-break-dry --set 'grid.y=[-5, 5]' --cells 30x21 --set boundary.y=wall --set initial.v=0 "
      "--set 'initial.h=x^2 + y^2 < 16' --set time.end=1");
  expect_same("kpp --cells 30 --set time.end=0.1");
}

TEST_F(RanksCommand, OneStepWritesTheSameBytes) {
  expect_same_files("riemann-2d --fast --cells 70x45 --set time.end=0.06", {2, 3});
  expect_same_files("double-mach --fast --cells 48 --set time.end=0.02 --set 'source.rho_v=-rho*t'",
                    {3});
  expect_same_files("kpp --fast --cells 30 --set time.end=0.3 --set reynolds=50", {3});
}

TEST_F(RanksCommand, EveryKindOfBoundaryAndTermSurvivesTheCut) {
  const auto expect_same = [&](const std::string& arguments) { expect_same_files(arguments, {3}); };
  expect_same("double-mach --cells 64 --set time.end=0.02");
  expect_same("double-mach --cells 48 --set time.end=0.02");
  expect_same(
      "vortex --cells 24 --set time.end=0.4 --set 'source.rho_v=-rho*y/9' "
      "--set 'boundary.x=[{where = \"y < t\", u = \"1 + y/20\"}, \"wall\"]'");
  expect_same("burgers-2d --set scheme.half_width=4 --set time.end=0.02");
  expect_same("vortex --cells 20x90 --set time.end=0.2 --set 'boundary.x={ p = 1 }'");
  expect_same("burgers-shock --set time.end=0.3 --set time.cfl=0.4");
  expect_same("buckley-leverett --set reynolds=500 --set boundary.x=periodic");
  expect_same("buckley-leverett --set reynolds=500 --set 'boundary.x={u = \"0.5 + t/4\"}'");
  expect_same("riemann-2d --cells 30 --set boundary.x=open --set boundary.y=open");
  expect_same("dam-break-dry --set boundary.x=open --set 'source.h=t > 0.1 and t < 0.11'");
  expect_same("sod --set 'initial.rho=x < 0.4' --set 'initial.p=x < 0.4' --set boundary.x=open");
}

TEST_F(RanksCommand, SolidsViscosityGravityAndTracersSurviveTheCut) {
  const std::string all =
      "bow-shock --cells 50x40 --set time.end=0.2 --set viscosity=0.01*T --set 'tracers=[\"c\"]' "
      "--set 'initial.c=y<1' --set solid.type=no-slip ";
  expect_same_files(all + "--set grid.geometry=axisymmetric --set boundary.top=no-slip", {4});
  expect_same_files(all +
                        "--fast --set 'gravity=[0, -0.1]' --set 'initial.p=1 - 0.14*y' --set "
                        "boundary.x=periodic --set 'solid.where=hypot(abs(x) - 2.4, y - 2) < 1'",
                    {4});
}

TEST_F(RanksCommand, AFloodSurvivesTheCut) {
  expect_same_files(
      "valley-flood --cells 140x30 --set 'time={end = 150}' --set 'boundary.left=[{where = "
      "\"abs(y - 1500) < 300\", h_u = 5}, \"wall\"]' --set 'tracers=[\"c\"]' --set "
      "'initial.c=x<600'",
      {3});
}

TEST_F(RanksCommand, BlocksInThreeDimensionsWriteTheSameBytes) {
  const std::string blast = "sedov-3d --set constants.radius=0.8 --set time.end=0.1 ";
  expect_same_files(blast + "--cells 50x37x36", {2, 4, 8});  // each block has an inner part
  expect_same_files(
      blast +
          "--cells 13x12x11 --fast --set boundary.back=periodic --set boundary.front=periodic "
          "--set boundary.top=open --set 'source.rho_w=-rho*z' "
          "--set 'boundary.left=[{where = \"y < z + t\", u = \"1 + z\"}, \"wall\"]'",
      {8});
  expect_same_files(
      "burgers-2d --set scheme.method=automatic --set 'grid.z=[0, 1]' --set boundary.z=wall "
      "--set initial.w=x*z --cells 11x12x13 --set time.end=0.005",
      {8});
}

TEST_F(RanksCommand, RanksThatCannotSeeTheFolderSendTheirCellsToTheRoot) {
  const std::string flow = " \"$ador\" flow sedov-3d --cells 12 --set time.end=0.05 -o ";
  ASSERT_EQ(shell(flow + "alone").status, 0);
  const Outcome outcome = shell("mkdir far && " + mpirun() + "-n 1" + flow +
                                "run : -n 3 --wdir \"$PWD/far\"" + flow + "run");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_TRUE(contents("run/frame-0001.vtkhdf") == contents("alone/frame-0001.vtkhdf"));
  EXPECT_THAT(files("far"), testing::IsEmpty());
}

TEST_F(RanksCommand, ResumeOnAnyCount) {
  expect_same_when_resumed("riemann-2d --cells 30", 0.03, {3, 2, 1});
  expect_same_when_resumed("sedov-3d --cells 12 --set constants.radius=0.3", 0.1, {8, 2, 1, 4});
}

TEST_F(RanksCommand, AFullDiskEndsAllWithOneMessage) {
  const std::string on_small_disk =
      "mkdir -p small && unshare -rm sh -c 'mount -t tmpfs -o size=64k none small";
  if (shell(on_small_disk + "'").status != 0) {
    GTEST_SKIP() << "this system cannot mount a small disk";
  }
  expect_one_message(shell(on_small_disk + " && " + mpirun() +
                           "-n 2 \"$0\" flow vortex --cells 300 -o small/run' \"$ador\""),
                     1, "cannot write");
}

TEST_F(RanksCommand, AFailureOnOneEndsAllWithOneMessage) {
  expect_one_message(on_ranks(3, "flow sod --set 'initial.p=0.9 - x'"), 2, "x = 0.9025");
  expect_one_message(on_ranks(3, "flow sod --set 'boundary.right.p=0.1 - t' -o a"), 1,
                     "the boundary's p");
  EXPECT_GT(read_frame("a/frame-0001.vtkhdf").time, 0.09) << "the last good state";
  expect_one_message(on_ranks(3, "flow sod -o a"), 1, "already exists");
  const std::string blowing_up = "flow sod --set time.dt=0.02 -o b --force";
  expect_one_message(on_ranks(3, blowing_up), 1, ador(blowing_up).err);
  expect_one_message(
      shell(mpirun() + "-n 1 \"$ador\" flow sod -o c : -n 1 \"$ador\" flow lax -o c"), 2,
      "rank 1 has another case");
  // Here the others know nothing of it, and wait.
  expect_one_message(shell(mpirun() + "-n 1 \"$ador\" flow sod -o c : -n 1 \"$ador\" flow --oops"),
                     2, "rank 1 failed: unknown flag");
}

TEST_F(RanksCommand, WhatCannotBeSharedSaysSo) {
  expect_one_message(on_ranks(2, "flow taylor-green"), 2, "cannot run distributed");
  expect_one_message(on_ranks(2, "paper"), 2, "cannot run distributed");
  expect_one_message(on_ranks(3, "flow sod --cells 12"), 2, "use 2, or more cells");
  EXPECT_THAT(files(), testing::IsEmpty());
}

using AnotherLauncher = Sandbox;

TEST_F(AnotherLauncher, IsRefused) {
  const Outcome outcome = shell("PMI_SIZE=2 PMI_RANK=0 \"$ador\" flow sod");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("built without MPI"));
}

}  // namespace ador::test
