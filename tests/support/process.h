// A child process, with pipes for its input and output and a file for its errors.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "tests/support/files.h"

namespace leadlag::testing {

using Words = std::vector<std::string>;

Words operator+(Words left, const Words& right);

// Polls until `condition` holds, and throws if it has not within two minutes.
void Await(const std::string& what, const std::function<bool()>& condition);

class Process {
 public:
  // The child dies with the thread that made it.
  explicit Process(const Words& command);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  void Write(std::string_view text) const;
  void CloseInput();
  void CloseOutput();
  // Waits for a line, and gives it without its end.
  std::string ReadLine() const;
  std::string ReadAll() const;
  std::string Errors() const { return ReadFile(scratch_.Path("stderr")); }

  void Signal(int signal) const;
  bool IsRunning();
  // The exit status, or 128 plus the signal that ended it.
  int Wait();

  // A line of /proc/PID/status, such as VmRSS, in bytes.
  int64_t Memory(const std::string& field = "VmRSS") const;
  pid_t pid() const { return pid_; }

 private:
  Scratch scratch_;
  pid_t pid_ = -1;
  int input_ = -1;
  int output_ = -1;
  int status_ = -1;
};

std::string WordAfter(const std::string& start, const std::string& text);
// The word after `start` in the process's errors, once it is there.
std::string AwaitWord(Process& process, const std::string& start);

struct Finished {
  int status;
  std::string out;
  std::string err;
};

Finished RunToEnd(const Words& command, const std::string& input = "");

inline const Words kLeadlag = {LEADLAG_BIN_DIR "/leadlag"};
inline const Words kLeadlagServer = {LEADLAG_BIN_DIR "/leadlag-server"};

}  // namespace leadlag::testing
