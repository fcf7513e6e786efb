#include "server/service/log.h"

#include <poll.h>
#include <rapidjson/stringbuffer.h>
#include <rapidjson/writer.h>
#include <spdlog/async.h>
#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/base_sink.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <memory>
#include <thread>

namespace leadlag::rpc {
namespace {

spdlog::level::level_enum ToSpdlog(LogLevel level) {
  constexpr std::array kLevels = {spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                  spdlog::level::err, spdlog::level::off};
  return kLevels[static_cast<size_t>(level)];
}

class JsonMessage : public spdlog::custom_flag_formatter {
 public:
  void format(const spdlog::details::log_msg& record, const std::tm& /*time*/,
              spdlog::memory_buf_t& out) override {
    rapidjson::StringBuffer json;
    rapidjson::Writer(json).String(record.payload.data(),
                                   static_cast<unsigned>(record.payload.size()));
    out.append(json.GetString(), json.GetString() + json.GetSize());
  }

  std::unique_ptr<custom_flag_formatter> clone() const override {
    return std::make_unique<JsonMessage>();
  }
};

// Not through stdio, whose lock a blocked write would keep from the rest of the process. Only the
// queue's thread uses it.
class StandardError : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
 public:
  uint64_t lines() const { return lines_; }

 private:
  void sink_it_(const spdlog::details::log_msg& record) override {
    spdlog::memory_buf_t line;
    formatter_->format(record, line);
    for (size_t done = 0; done < line.size();) {
      const ssize_t written = write(STDERR_FILENO, line.data() + done, line.size() - done);
      if (written < 0 && errno != EINTR && errno != EAGAIN) break;
      pollfd writable = {STDERR_FILENO, POLLOUT, 0};
      if (written < 0) poll(&writable, 1, -1);
      if (written > 0) done += written;
    }
    ++lines_;
  }
  void flush_() override {}

  std::atomic<uint64_t> lines_ = 0;
};

struct QueuedLog {
  static constexpr size_t kQueueLines = 4096;

  void Put(spdlog::level::level_enum level, std::string_view message) {
    ++queued;
    logger->log(level, spdlog::string_view_t(message.data(), message.size()));
  }

  std::shared_ptr<spdlog::details::thread_pool> queue =
      std::make_shared<spdlog::details::thread_pool>(kQueueLines, 1);
  std::shared_ptr<StandardError> sink = std::make_shared<StandardError>();
  std::shared_ptr<spdlog::async_logger> logger = std::make_shared<spdlog::async_logger>(
      "leadlag", sink, queue, spdlog::async_overflow_policy::overrun_oldest);
  std::atomic<spdlog::level::level_enum> least = spdlog::level::off;
  std::atomic<uint64_t> queued = 0;
  std::atomic<uint64_t> drops_told = 0;
};

// Never destroyed: its thread may be blocked for good, and gRPC's may log while the process exits.
QueuedLog* the_log = nullptr;

void TellOfDrops(QueuedLog& log) {
  uint64_t told = log.drops_told;
  const uint64_t dropped = DroppedLogLines();
  if (dropped <= told || log.queue->queue_size() > QueuedLog::kQueueLines / 2 ||
      !log.drops_told.compare_exchange_strong(told, dropped))
    return;
  log.Put(spdlog::level::warn,
          fmt::format("{} lines were dropped, since the log was not being read", dropped - told));
}

}  // namespace

void StartLog(LogLevel level, LogFormat format) {
  auto formatter = std::make_unique<spdlog::pattern_formatter>(spdlog::pattern_time_type::utc);
  formatter->add_flag<JsonMessage>('*').set_pattern(
      format == LogFormat::kJson ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":%*})"
                                 : "%Y-%m-%dT%H:%M:%S.%eZ %l %v");
  the_log = new QueuedLog;
  the_log->logger->set_formatter(std::move(formatter));
  the_log->logger->set_level(spdlog::level::trace);
  SetLogLevel(level);
}

void SetLogLevel(LogLevel level) { the_log->least = ToSpdlog(level); }

void Log(LogLevel level, std::string_view message) {
  if (the_log == nullptr || ToSpdlog(level) < the_log->least) return;
  TellOfDrops(*the_log);
  the_log->Put(ToSpdlog(level), message);
}

void FlushLog() {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(1);
  while (the_log != nullptr && the_log->sink->lines() + DroppedLogLines() < the_log->queued &&
         std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

uint64_t DroppedLogLines() { return the_log == nullptr ? 0 : the_log->queue->overrun_counter(); }

}  // namespace leadlag::rpc
