// A number as people type it: 0.01, 10ms, 1/48000, 2*pi*5, 2kHz or 30rad/s.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace leadlag::client {

// What a number may have after it. A frequency of either kind may be given in the other's units.
enum class Unit : uint8_t { kNone, kSeconds, kHertz, kRadiansPerSecond };

std::optional<double> ParseQuantity(const std::string& word, Unit unit);

// Such as -1, 2j, -1+2i or -2*pi*5. With ±, it is a pair. Empty if it is none of these.
std::vector<std::complex<double>> ParseRoot(std::string word);

// Parted at commas, semicolons or blanks, but for those inside a quantity. Brackets around the list
// or its rows are ignored.
std::vector<std::string> SplitList(std::string text);

}  // namespace leadlag::client
