// The server's log, on standard error. Callers pass users' text through Quoted.
//
// Lines go through a bounded queue, so nothing waits for a reader. When it is full, the oldest go.
#pragma once

#include <cstdint>
#include <string_view>

namespace leadlag::rpc {

enum class LogLevel : uint8_t { kDebug, kInfo, kWarning, kError, kOff };
enum class LogFormat : uint8_t { kText, kJson };

// Call at most once, before any thread logs. Until then nothing is logged. It starts a thread.
void StartLog(LogLevel level, LogFormat format);
void SetLogLevel(LogLevel level);

void Log(LogLevel level, std::string_view message);

// Waits for the queue to empty, but for no more than a second.
void FlushLog();

uint64_t DroppedLogLines();

}  // namespace leadlag::rpc
