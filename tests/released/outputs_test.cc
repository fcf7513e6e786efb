// A filter that worked in a release keeps its bits, so that old and new replicas can share a state.
#include "absl/strings/escaping.h"
#include "absl/strings/str_split.h"
#include "leadlag/engine/engine.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/process.h"

namespace leadlag::testing {
namespace {

TEST(ReleasedTest, OutputsAndStatesKeepTheirBits) {
  const std::string_view instructions = engine::InstructionSet();
  if (instructions.find("SSE") != std::string_view::npos || instructions == "SCALAR" ||
      instructions == "EMU128") {
    GTEST_SKIP() << instructions << " has no fused multiply-add";
  }
  const std::vector<Case> cases = LoadCases("../released/outputs_9cdfd1f.json");
  ASSERT_EQ(cases.size(), 60);
  for (const Case& c : cases) {
    const Scratch scratch;
    const Words flags = absl::StrSplit(c.Text("flags"), ' ');
    const Finished run = RunToEnd(
        kLeadlag + Words{"filter", "--state", scratch.Path("state")} + flags, c.Text("input"));
    EXPECT_EQ(run.out, c.Text("output")) << c.Text("flags") << "\n" << run.err;
    EXPECT_EQ(absl::BytesToHexString(ReadFile(scratch.Path("state"))), c.Text("state_file"))
        << c.Text("flags");
  }
}

TEST(ReleasedTest, WhatStandsForAReleaseIsUnchanged) {
  const Finished run = RunToEnd({"env", "-C", LEADLAG_SOURCE_DIR, "sha256sum", "--check", "--quiet",
                                 "tests/released/frozen.sha256"});
  EXPECT_EQ(run.status, 0) << run.out << run.err;
}

}  // namespace
}  // namespace leadlag::testing
