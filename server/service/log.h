// The server's log, on standard error. Callers pass users' text through Quoted.
#pragma once

#include <cstdint>
#include <string_view>

namespace leadlag::rpc {

enum class LogLevel : uint8_t { kDebug, kInfo, kWarning, kError, kOff };
enum class LogFormat : uint8_t { kText, kJson };

// Call before any thread logs.
void ConfigureLog(LogLevel level, LogFormat format);

void Log(LogLevel level, std::string_view message);

}  // namespace leadlag::rpc
