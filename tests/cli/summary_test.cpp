#include "support/sandbox.hpp"

namespace ador::test {

class FlowSummary : public Sandbox {
 protected:
  [[nodiscard]] std::string warnings_of(const std::string& words) const {
    return succeed("flow -o run --force " + words)["warnings"].dump();
  }

  [[nodiscard]] std::string failure_of(const std::string& words) const {
    const Outcome outcome = ador("flow -o run --force " + words);
    EXPECT_EQ(outcome.status, 1) << words;
    return outcome.err;
  }
};

TEST_F(FlowSummary, DriftAllowsForWhatCrossedTheBoundary) {
  const auto record = succeed("flow sod --cells 40");
  EXPECT_LT(std::abs(record["drift"]["rho_u"].get<double>()), 1e-14);
  EXPECT_TRUE(record["warnings"].empty());
  EXPECT_THAT(ador("flow burgers-shock").out, HasSubstr("need not conserve"));
}

TEST_F(FlowSummary, SaysWhenAnExactSolutionIsDroppedOrNoLongerApplies) {
  const std::string wave =
      "buckley-leverett --set grid.x=[0,1] --set boundary.x=periodic --set "
      "'initial.u=sin(2*pi*x)' ";
  EXPECT_EQ(warnings_of(wave + "--set flux=u --set 'exact.u=sin(2*pi*(x - t))'"), "[]");
  EXPECT_THAT(warnings_of(wave + "--set flux=u --set 'exact.u=sin(2*3.14*(x - t))'"),
              AllOf(HasSubstr("not used"), HasSubstr("0.003")));
  EXPECT_THAT(warnings_of(wave + "--set flux=2*u --set 'exact.u=sin(2*pi*(x - t))'"),
              HasSubstr("no longer applies"));
  EXPECT_THAT(warnings_of(wave + "--set flux=u --set 'exact.u=sin(2*pi*x)*sqrt(1 - 99*t)'"),
              HasSubstr("not a number"));
  EXPECT_THAT(warnings_of("sod --set time.end=0.5"),
              HasSubstr("reach an end of the grid at t = 0.285"));
  EXPECT_EQ(warnings_of("sod --set time.end=0.5 --set boundary.x=open"), "[]");
}

TEST_F(FlowSummary, AdviceAfterABlowUpFitsItsCause) {
  EXPECT_THAT(failure_of("sod --set time.dt=0.05"), HasSubstr("time.dt may be too long"));
  EXPECT_THAT(failure_of("sod --set 'source.rho=sqrt(0.1 - t)'"),
              HasSubstr("a source is not finite"));
  EXPECT_THAT(failure_of("buckley-leverett --set flux=u --set 'source.u=20*u^2'"),
              HasSubstr("grows without limit"));
  EXPECT_THAT(failure_of("burgers-shock --set scheme.prescription= --set scheme.diffusion="),
              HasSubstr("scheme.prescription"));
}

TEST_F(FlowSummary, SlurmTasksThatCannotFindEachOtherAreRefused) {
  const Outcome outcome = shell("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=1 \"$ador\" flow sod");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("--mpi=pmix"));
  EXPECT_EQ(shell("SLURM_STEP_NUM_TASKS=1 SLURM_NTASKS=4 \"$ador\" flow sod").status, 0);
}

}  // namespace ador::test
