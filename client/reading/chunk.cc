#include "client/reading/chunk.h"

#include <algorithm>
#include <cmath>

#include "client/reading/number.h"

namespace leadlag::client {
namespace {

template <typename List>
void PackList(const List& list, std::string& packed) {
  const size_t size = list.size();
  packed.append(reinterpret_cast<const char*>(&size), sizeof(size));
  if (size > 0) packed.append(reinterpret_cast<const char*>(list.data()), size * sizeof(list[0]));
}

template <typename List>
void UnpackList(std::string_view& packed, List& list) {
  size_t size = 0;
  packed.remove_prefix(packed.copy(reinterpret_cast<char*>(&size), sizeof(size)));
  list.resize(size);
  packed.remove_prefix(packed.copy(reinterpret_cast<char*>(list.data()), size * sizeof(list[0])));
}

}  // namespace

uint32_t Chunk::BeginFrame(std::string_view key, const std::optional<int64_t>& time_ns) {
  if (series_.empty() || series_[last_series_].key != key) {
    const auto [entry, is_new] = index_.try_emplace(absl::string_view(key.data(), key.size()),
                                                    static_cast<uint32_t>(series_.size()));
    if (is_new) series_.push_back({std::string(key)});
    last_series_ = entry->second;
  }
  if (time_ns) series_[last_series_].times_ns.push_back(*time_ns);
  return last_series_;
}

Chunk::Counts Chunk::Count() const {
  Counts counts;
  for (const Slot& slot : slots_) {
    if (!slot.IsOutput()) continue;
    ++counts.samples;
    counts.missing += std::isfinite(series_[slot.series].samples[slot.sample]) ? 0 : 1;
  }
  return counts;
}

std::string Chunk::Render(const std::vector<std::span<const double>>& outputs) const {
  std::string out;
  out.reserve(text.size() + slots_.size() * kLongestPrintedNumber);
  const auto output_for = [&](const Slot& slot) { return outputs[slot.series][slot.sample]; };
  FillGaps(text, slots_, output_for, {}, out);
  return out;
}

void Chunk::ReverseFrames(size_t channels) {
  for (SeriesSamples& series : series_) {
    std::ranges::reverse(series.times_ns);
    std::ranges::reverse(series.samples);
    for (size_t at = 0; at < series.samples.size(); at += channels)
      std::ranges::reverse(std::span(series.samples).subspan(at, channels));
  }
  for (Slot& slot : slots_) {
    if (!slot.HasSample()) continue;
    const size_t channel = slot.sample % channels;
    slot.sample =
        series_[slot.series].samples.size() - channels - (slot.sample - channel) + channel;
  }
}

std::string Chunk::Pack() const {
  std::string packed;
  PackList(text, packed);
  PackList(slots_, packed);
  for (const SeriesSamples& series : series_) {
    PackList(series.key, packed);
    PackList(series.samples, packed);
    PackList(series.times_ns, packed);
  }
  return packed;
}

Chunk Chunk::Unpack(std::string_view packed) {
  Chunk chunk;
  UnpackList(packed, chunk.text);
  UnpackList(packed, chunk.slots_);
  while (!packed.empty()) {
    SeriesSamples& series = chunk.series_.emplace_back();
    UnpackList(packed, series.key);
    UnpackList(packed, series.samples);
    UnpackList(packed, series.times_ns);
  }
  return chunk;
}

}  // namespace leadlag::client
