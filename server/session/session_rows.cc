// Session's work on rows.
#include <algorithm>
#include <array>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/strip.h"
#include "leadlag/engine/engine.h"
#include "server/engine/flush_to_zero.h"
#include "server/engine/stages/intake.h"
#include "server/session/session.h"
#include "server/session/table/prefetch.h"

namespace leadlag::session {
namespace {

// Series are fetched two tiles ahead, and what they point to one.
constexpr size_t kFetchedTileRows = 16;
// Where nothing is fetched, a longer tile spares calls.
constexpr size_t kLongestTile = 64;
// Fewer series than this stay in the cache.
constexpr size_t kSeriesBeyondCache = 4096;

absl::Status CheckRows(const Tuning& tuning, size_t key_count, const Rows& rows) {
  const size_t channels = tuning.own.shape.channels;
  if (rows.samples.size() != rows.series.size() * channels) {
    return BadField("samples", "has {} entries, but {} rows of {} channels need {}",
                    rows.samples.size(), rows.series.size(), channels,
                    rows.series.size() * channels);
  }
  LEADLAG_RETURN_IF_ERROR(CheckBlock(tuning, {"", rows.samples, rows.times_ns}));
  uint32_t highest = 0;
  for (const uint32_t number : rows.series) highest = std::max(highest, number);
  if (highest < key_count || rows.series.empty()) return absl::OkStatus();
  return Invalid(
      "series[{}] is {}, but the table has {} keys, which count from 0; send its key first",
      std::ranges::find(rows.series, highest) - rows.series.begin(), highest, key_count);
}

std::vector<uint32_t> DistinctNumbers(std::span<const uint32_t> numbers, size_t key_count) {
  std::vector<uint32_t> distinct(key_count, UINT32_MAX);
  for (const uint32_t number : numbers) distinct[number] = number;
  std::erase(distinct, UINT32_MAX);
  return distinct;
}

// `clock` is that of the row's series before row `first`, and the series may have come since.
void WatchStep(const Rows& rows, size_t first, size_t row, engine::Clock clock, StepWatch& watch) {
  for (size_t earlier = first; earlier < row; ++earlier) {
    if (rows.series[earlier] != rows.series[row]) continue;
    clock.started = true;
    clock.last_time_ns = rows.times_ns[earlier];
  }
  watch.See(clock, rows.times_ns.subspan(row, 1));
}

std::vector<Block> AsBlocks(const KeyTable& keys, const Rows& rows, size_t channels) {
  std::vector<Block> blocks;
  blocks.reserve(rows.series.size());
  for (size_t row = 0; row < rows.series.size(); ++row) {
    blocks.push_back({keys.key(rows.series[row]), rows.samples.subspan(row * channels, channels),
                      rows.times_ns.empty() ? rows.times_ns : rows.times_ns.subspan(row, 1)});
    blocks.back().list = "series";
  }
  return blocks;
}

}  // namespace

absl::Status Session::ProcessAsBlocks(const KeyTable& keys, const Rows& rows, int64_t now_ns,
                                      RowsResult& result) {
  const size_t channels = shape().channels;
  engine::Points& all = result.points;
  const auto points_for = [&](const Stretch& /*stretch*/) {
    return std::optional(rows.most_points - all.times_ns.size());
  };
  const auto answer = [&](const BlockResult& block) {
    result.marks.Append(block.marks, block.index, channels);
    if (const engine::Points* const points = block.points) {
      all.times_ns.insert(all.times_ns.end(), points->times_ns.begin(), points->times_ns.end());
      all.samples.insert(all.samples.end(), points->samples.begin(), points->samples.end());
      all.rows.resize(all.times_ns.size(), static_cast<uint32_t>(block.index));
    }
    return absl::OkStatus();
  };
  Room room = {points_for, /*is_paged=*/false};
  LEADLAG_RETURN_IF_ERROR(Process(AsBlocks(keys, rows, channels), now_ns, answer, &room));
  if (!room.remainder) return absl::OkStatus();
  return Exhausted(
      "series[{}] would pass the limit of {} points; send fewer rows or paged blocks, or leave "
      "gaps empty with max_gap_seconds",
      room.remainder->block, rows.most_points);
}

absl::Status Session::FindRowTargets(KeyTable& keys, std::span<const uint32_t> numbers) {
  KeyTable::Place* const places = keys.places();
  const uint64_t generation = table_->generation();
  std::vector<uint32_t> created;
  const auto refuse = [&](const absl::Status& status) {
    for (const uint32_t number : created) table_->Erase(keys.key(number));
    return status;
  };
  for (size_t row = 0; row < numbers.size(); ++row) {
    KeyTable::Place& place = places[numbers[row]];
    if (place.generation == generation) [[likely]]
      continue;
    const std::string& key = keys.key(numbers[row]);
    Series* series = table_->Find(key);
    if (series == nullptr) {
      const absl::StatusOr<Series*> made = MakeSeries(key);
      if (!made.ok()) {
        std::vector<std::string_view> later;
        for (const uint32_t number : numbers.subspan(row)) later.emplace_back(keys.key(number));
        return refuse(
            AtBlock(row, {.key = key, .list = "series"},
                    ExplainNoRoom(made.status(), created.size(), std::move(later), keys.bytes())));
      }
      series = *made;
      created.push_back(numbers[row]);
    }
    place = {series, generation};
  }
  const absl::Status room = ReserveForRows(std::min(numbers.size(), keys.size()));
  return room.ok() ? room : refuse(room);
}

void Session::FitStages(std::string_view key, Series& series) {
  table_->TouchAndDropStages(key, series);
  if (tuning_.stage_bytes == 0) return;
  engine::AddStages(shape().timed, series.state);
  table_->NoteStages(0, series);
}

absl::Status Session::ReserveForRows(size_t count) {
  // Only the series that have no stages yet can grow.
  const size_t each = tuning_.stage_bytes;
  const size_t most = table_->size() * each;
  const size_t missing = most - std::min(most, table_->stage_bytes());
  if (missing > 0) LEADLAG_RETURN_IF_ERROR(table_->Reserve(std::min(missing, count * each)));
  return table_->ReserveCopies(count, count * each);
}

void Session::RunRows(KeyTable& keys, const Rows& rows, int64_t now_ns, engine::Marks& marks) {
  const KeyTable::Place* const places = keys.places();
  const size_t count = rows.series.size();
  const size_t channels = shape().channels;
  const size_t value_bytes = tuning_.blank.channels[0].values.size() * sizeof(double);
  const bool prefetches = keys.size() >= kSeriesBeyondCache;
  const size_t tile_rows = prefetches ? kFetchedTileRows : kLongestTile;
  const bool has_stages = tuning_.stage_bytes > 0;
  const auto series_at = [&](size_t row) -> Series& { return *places[rows.series[row]].series; };
  const size_t watch_stride =
      (count / StepWatch::kBlocksPerBatch / kFetchedTileRows + 1) * kFetchedTileRows;
  const auto touch = [&](uint32_t number) {
    Series& series = *places[number].series;
    if (static_cast<bool>(series.state.stages) != has_stages) [[unlikely]]
      FitStages(keys.key(number), series);
    table_->TouchToRun(keys.key(number), series, 1);
    series.last_used_ns = now_ns;
  };
  // Where series have many rows each, it is quicker to touch each series just once.
  const bool touches_first = count > 4 * keys.size();
  if (touches_first) std::ranges::for_each(DistinctNumbers(rows.series, keys.size()), touch);
  const engine::FlushToZero once_for_all;
  std::array<engine::SeriesState*, kLongestTile> tile;
  for (size_t first = 0, next_watched = 0; first < count; first += tile_rows) {
    const size_t size = std::min(tile_rows, count - first);
    for (size_t i = 0; i < size; ++i) {
      const size_t row = first + i;
      if (prefetches && row + 2 * tile_rows < count)
        Prefetch(&series_at(row + 2 * tile_rows), sizeof(Series));
      if (prefetches && row + tile_rows < count)
        Prefetch(series_at(row + tile_rows).state.channels[0].values.data(), value_bytes);
      if (!touches_first) touch(rows.series[row]);
      tile[i] = &series_at(row).state;
    }
    // In a short request, every row is looked at.
    for (const size_t stride = count <= kFetchedTileRows ? 1 : watch_stride;
         next_watched < first + size && !rows.times_ns.empty(); next_watched += stride)
      WatchStep(rows, first, next_watched, tile[next_watched - first]->clock, step_watch_);
    engine::FilterRows(filter().plan, tuning_.own.rules, {tile.data(), size},
                       &rows.samples[first * channels],
                       rows.times_ns.empty() ? nullptr : &rows.times_ns[first], first, marks);
  }
}

absl::Status Session::ProcessRows(KeyTable& keys, const Rows& rows, int64_t now_ns,
                                  RowsResult& result) {
  LEADLAG_RETURN_IF_ERROR(CheckRows(tuning_, keys.size(), rows));
  // Other stages can change their size with any sample.
  if (tuning_.has_open_ended_work || !tuning_.own.rules.stage_settings.empty() || tuning_.other ||
      table_->may_have_odd_series())
    return ProcessAsBlocks(keys, rows, now_ns, result);
  ExpireIdleSeries(now_ns);
  silence_cursor_.reset();
  LEADLAG_RETURN_IF_ERROR(FindRowTargets(keys, rows.series));
  RunRows(keys, rows, now_ns, result.marks);
  if (tuning_.stage_bytes > 0) table_->Recount();
  has_restarted_ = has_restarted_ || !result.marks.restarted_frames.empty();
  return absl::OkStatus();
}

double Session::CountPoints(const KeyTable& keys, const Rows& rows) const {
  if (!CheckRows(tuning_, keys.size(), rows).ok()) return 0;
  absl::flat_hash_map<uint32_t, engine::Clock> clocks;
  double count = 0;
  for (size_t row = 0; row < rows.times_ns.size(); ++row) {
    const auto [clock, is_new] = clocks.try_emplace(rows.series[row]);
    const Series* const series = is_new ? table_->Find(keys.key(rows.series[row])) : nullptr;
    if (series != nullptr) clock->second = series->state.clock;
    count +=
        engine::CountPoints(tuning_.own.rules, clock->second, rows.times_ns.subspan(row, 1), {});
  }
  return count;
}

void Session::VisitStates(KeyTable& keys, std::initializer_list<std::span<const uint32_t>> lists,
                          absl::FunctionRef<bool(uint32_t, std::string)> visit) {
  const uint64_t batch = table_->NextBatchNumber();
  for (const std::span<const uint32_t> numbers : lists) {
    for (const uint32_t number : numbers) {
      const KeyTable::Place& place = keys.places()[number];
      Series* const series =
          place.generation == table_->generation() ? place.series : table_->Find(keys.key(number));
      if (series == nullptr || std::exchange(series->planned_in_batch, batch) == batch) continue;
      if (!visit(number, EncodeState(table_->ShapeOf(*series), series->state))) return;
    }
  }
}

}  // namespace leadlag::session
