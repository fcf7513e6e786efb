#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <thread>
#include <utility>

namespace leadlag::testing {
namespace {

void Close(int& descriptor) {
  if (descriptor >= 0) close(std::exchange(descriptor, -1));
}

int Decode(int status) { return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status); }

}  // namespace

Words operator+(Words left, const Words& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

void Await(const std::string& what, const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(2);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline)
      throw std::runtime_error("gave up waiting for " + what);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

Process::Process(const Words& command) {
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  std::vector<char*> arguments;
  for (const std::string& word : command) arguments.push_back(const_cast<char*>(word.c_str()));
  arguments.push_back(nullptr);
  std::array<int, 2> in = {};
  std::array<int, 2> out = {};
  const int errors = open(scratch_.Path("stderr").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  if (errors < 0 || pipe2(in.data(), O_CLOEXEC) != 0 || pipe2(out.data(), O_CLOEXEC) != 0) {
    throw std::runtime_error("cannot make pipes");
  }
  pid_ = fork();
  if (pid_ < 0) throw std::runtime_error("cannot fork");
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    static_cast<void>(std::signal(SIGPIPE, SIG_DFL));
    dup2(in[0], STDIN_FILENO);
    dup2(out[1], STDOUT_FILENO);
    dup2(errors, STDERR_FILENO);
    execvp(arguments[0], arguments.data());
    _exit(127);
  }
  for (const int descriptor : {in[0], out[1], errors}) close(descriptor);
  input_ = in[1];
  output_ = out[0];
}

Process::~Process() {
  Signal(SIGKILL);
  Wait();
  CloseInput();
  CloseOutput();
}

void Process::Write(std::string_view text) const {
  for (ssize_t written = 0; !text.empty(); text.remove_prefix(written)) {
    written = write(input_, text.data(), text.size());
    if (written < 0) return;
  }
}

void Process::CloseInput() { Close(input_); }
void Process::CloseOutput() { Close(output_); }

std::string Process::ReadLine() const {
  std::string line;
  for (char c = 0; read(output_, &c, 1) == 1 && c != '\n';) line += c;
  return line;
}

std::string Process::ReadAll() const {
  std::string text;
  std::array<char, 65536> buffer = {};
  for (ssize_t count = 0; (count = read(output_, buffer.data(), buffer.size())) > 0;)
    text.append(buffer.data(), count);
  return text;
}

void Process::Signal(int signal) const {
  if (status_ >= 0) return;
  kill(pid_, signal);
  // A process runs on for a moment after it is told to stop.
  if (siginfo_t info; signal == SIGSTOP) waitid(P_PID, pid_, &info, WSTOPPED | WEXITED | WNOWAIT);
}

bool Process::IsRunning() {
  if (int status = 0; status_ < 0 && waitpid(pid_, &status, WNOHANG) == pid_)
    status_ = Decode(status);
  return status_ < 0;
}

int Process::Wait() {
  if (int status = 0; status_ < 0 && waitpid(pid_, &status, 0) == pid_) status_ = Decode(status);
  return status_;
}

int64_t Process::Memory(const std::string& field) const {
  const std::string status = ReadFile("/proc/" + std::to_string(pid_) + "/status");
  return 1024 * std::stoll(status.substr(status.find(field + ":") + field.size() + 1));
}

std::string WordAfter(const std::string& start, const std::string& text) {
  if (text.find(start) == std::string::npos)
    throw std::runtime_error("no " + start + " in: " + text);
  const size_t at = text.find(start) + start.size();
  return text.substr(at, text.find_first_of(" \n\"", at) - at);
}

std::string AwaitWord(Process& process, const std::string& start) {
  Await(start + " in the log",
        [&] { return process.Errors().find(start) != std::string::npos || !process.IsRunning(); });
  return WordAfter(start, process.Errors());
}

Finished RunToEnd(const Words& command, const std::string& input) {
  Process process(command);
  std::thread writer([&] {
    process.Write(input);
    process.CloseInput();
  });
  std::string out = process.ReadAll();
  writer.join();
  const int status = process.Wait();
  return {status, std::move(out), process.Errors()};
}

}  // namespace leadlag::testing
