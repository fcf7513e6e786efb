// One channel of one series, on its way through a filter.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/plot/envelope.h"
#include "client/plot/spectrum.h"

namespace leadlag::client {

// What became of an input.
enum class Fate : uint8_t { kTaken, kMissing, kLate, kRejected };

class Trace {
 public:
  // It can be drawn whole whatever its length. The first `most_kept` samples can be drawn in part
  // too, and give the spectra.
  Trace(std::string title, size_t most_kept) : title_(std::move(title)), most_kept_(most_kept) {}

  void AddInput(double seconds, double value, Fate fate);
  void AddOutput(double seconds, double value);

  bool is_all_kept() const {
    return counts_[0] + counts_[1] + counts_[2] + counts_[3] <= most_kept_;
  }
  // Of the inputs that were kept; the second also says whether they all have it.
  double usual_step() const { return UsualStep(inputs_.seconds); }
  bool IsEvenlySpaced() const;

  // `part` is in the units of the whole panel's axis.
  Panel SignalPanel(const std::optional<Interval>& part = std::nullopt) const;
  // The input's peaks are its annotations that have a y.
  Panel SpectraPanel() const;

 private:
  struct Envelopes {
    void AddInput(double seconds, double value, Fate fate);

    // By fate.
    std::array<Envelope, 4> inputs;
    Envelope outputs;
  };

  struct Kept {
    std::vector<double> seconds;
    std::vector<double> values;
  };

  Envelopes EnvelopesOf(Interval seconds) const;

  std::string title_;
  size_t most_kept_;
  Envelopes whole_;
  Interval span_ = {HUGE_VAL, -HUGE_VAL};
  std::array<size_t, 4> counts_ = {};
  Kept inputs_;
  std::vector<Fate> fates_;
  Kept outputs_;
};

}  // namespace leadlag::client
