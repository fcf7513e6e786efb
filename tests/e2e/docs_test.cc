// The docs' commands print what the docs show, and fail only where an error is shown.
#include <algorithm>

#include "absl/strings/str_split.h"
#include "tests/support/matchers.h"
#include "tests/support/process.h"

namespace leadlag::testing {
namespace {

struct Shown {
  std::string command;
  std::vector<std::string> output;
};

// A console block's commands follow "$ ", and their output follows them.
std::vector<Shown> ShownIn(const std::filesystem::path& page) {
  std::vector<Shown> shown;
  bool in_console = false;
  for (const std::string& line : std::vector<std::string>(absl::StrSplit(ReadFile(page), '\n'))) {
    if (line.starts_with("```")) {
      in_console = line == "```console";
    } else if (in_console && line.starts_with("$ ")) {
      shown.push_back({line.substr(2)});
    } else if (in_console) {
      shown.back().output.push_back(line);
    }
  }
  return shown;
}

// Notes start as errors do, but come with results. So an error is a last message that is no
// warning, in an output that has only messages.
bool ShowsError(const std::vector<std::string>& output) {
  const auto is_message = [](const std::string& line) { return line.starts_with("leadlag: "); };
  return !output.empty() && std::ranges::all_of(output, is_message) &&
         !output.back().starts_with("leadlag: warning: ");
}

TEST(DocsTest, CommandsPrintWhatIsShown) {
  std::vector<std::filesystem::path> pages = {LEADLAG_SOURCE_DIR "/README.md"};
  for (const auto& entry : std::filesystem::directory_iterator(LEADLAG_SOURCE_DIR "/docs")) {
    if (entry.path().extension() == ".md") pages.push_back(entry.path());
  }
  const Scratch scratch;
  size_t count = 0;
  for (const std::filesystem::path& page : pages) {
    for (auto [command, expected] : ShownIn(page)) {
      const Finished run = RunToEnd(
          {"bash", "-o", "pipefail", "-c",
           "cd " + scratch.path() + "; PATH=" LEADLAG_BIN_DIR ":$PATH; exec 2>&1; " + command});
      EXPECT_EQ(run.status != 0, ShowsError(expected))
          << page << ": " << command << " exited with " << run.status;
      std::vector<std::string> lines = absl::StrSplit(run.out, '\n');
      lines.pop_back();
      // "..." stands for the rest.
      if (!expected.empty() && expected.back() == "...") {
        expected.pop_back();
        lines.resize(expected.size());
      }
      EXPECT_EQ(lines, expected) << page << ": " << command;
      ++count;
    }
  }
  EXPECT_GE(count, 10);
}

TEST(DocsTest, TheReadmesPicturesAreCurrent) {
  const Scratch scratch;
  for (const auto& [name, flags] : std::vector<std::pair<std::string, Words>>{
           {"lowpass.svg", {"--lowpass", "5", "--order", "4"}},
           {"lead-lag.svg", {"--lead-lag", "0.2,0.05"}}}) {
    RunToEnd(kLeadlag + Words{"analyze", "--rate", "100", "--plot", scratch.Path(name)} + flags);
    EXPECT_TRUE(ReadFile(scratch.Path(name)) == ReadFile(LEADLAG_SOURCE_DIR "/docs/" + name));
  }
}

}  // namespace
}  // namespace leadlag::testing
