// A session in process. Long input is taken in parts: each is copied to the output and filtered
// there while it is in the cache, and an interrupt is seen between them.
#include <algorithm>
#include <limits>

#include "base/marks.h"
#include "client/driver/huge_pages.h"
#include "client/python/native/session.h"
#include "server/messages/from_proto.h"
#include "server/messages/to_proto.h"
#include "server/session/clock.h"
#include "server/session/session.h"

namespace leadlag::python {
namespace {

constexpr size_t kPartSamples = 1 << 14;

struct Compiled {
  Compiled(const nb::bytes& spec_bytes, bool with_derivative) {
    design::Spec spec = Take(rpc::SpecOf(Parsed<v1::FilterSpec>(spec_bytes)));
    spec.with_derivative = with_derivative;
    Interruptible work;
    filter = std::make_shared<const design::CompiledFilter>(
        Take(work.Run([&] { return design::Compile(spec, [&] { return work.ShouldStop(); }); })));
  }

  session::SharedFilter filter;
};

// The frames of a run that start at `first`, as many as make a part.
struct Part {
  // Copies the inputs to the outputs, where they will be filtered. A grid only reads them.
  Part(const client::Run& run, size_t first, size_t channels, bool has_grid = false)
      : frames(std::min(run.inputs.size() / channels - first, kPartSamples / channels)),
        samples((has_grid ? const_cast<double*>(run.inputs.data()) : run.outputs.data()) +
                    first * channels,
                frames * channels),
        times_ns(run.times_ns.empty() ? run.times_ns : run.times_ns.subspan(first, frames)) {
    if (!has_grid && run.inputs.data() != run.outputs.data())
      std::copy_n(run.inputs.data() + first * channels, samples.size(), samples.data());
  }

  size_t frames;
  std::span<double> samples;
  std::span<const int64_t> times_ns;
};

class LocalSession : public Session {
 public:
  LocalSession(const v1::FilterConfig& config, nb::object compile, nb::object stop)
      : compile_(std::move(compile)),
        stop_(std::move(stop)),
        session_(
            Take(session::Session::Create(FilterOf(config), rpc::OptionsOf(config), unlimited_))) {}

  v1::FilterInfo Info() const override { return rpc::ToProto(session_->tuning()); }

  void Begin() override {
    if (session_->table()->HasSavepoint()) return;
    session_->Begin();
    earlier_steps_ = session_->step_watch();
  }

  void End(bool keep) override {
    if (!session_->table()->HasSavepoint()) return;
    session_->End(keep);
    if (!keep) session_->step_watch() = earlier_steps_;
  }

  void Filter(std::span<client::Run> runs) override {
    Interruptible work(stop_);
    Check(work.Run([&]() -> absl::Status {
      uint64_t points = 0;
      for (client::Run& run : runs) {
        LEADLAG_RETURN_IF_ERROR(FilterInParts(run, points, work));
        points += run.answer.points().times_ns_size();
      }
      return absl::OkStatus();
    }));
  }

  void FilterRows(const Keys& keys, std::span<const uint32_t> numbers, client::Run& rows) override {
    Interruptible work(stop_);
    Check(work.Run([&]() -> absl::Status {
      session::KeyTable table(unlimited_);
      LEADLAG_RETURN_IF_ERROR(
          table.Add(/*clears=*/false, {}, std::vector<std::string_view>(keys.begin(), keys.end())));
      for (size_t first = 0; first < numbers.size() && !work.ShouldStop();) {
        const Part part(rows, first, channels());
        session::RowsResult result;
        LEADLAG_RETURN_IF_ERROR(client::CountingFrom(
            first, session_->ProcessRows(
                       table, {numbers.subspan(first, part.frames), part.samples, part.times_ns},
                       session::SteadyClockNs(), result)));
        AddMarks(result.marks, first, rows.answer);
        first += part.frames;
      }
      return absl::OkStatus();
    }));
  }

  std::vector<v1::Warning> TakeWarnings() override {
    std::vector<v1::Warning> warnings;
    for (const design::Warning& warning : session_->TakeWarnings())
      warnings.push_back(rpc::ToProto(warning));
    const std::optional<double> step_seconds = session_->step_watch().TakeNewStep();
    if (!step_seconds) return warnings;
    Interruptible work;
    if (const std::optional<design::Warning> unsound = work.Run([&] {
          return design::JudgeSteps(session_->filter(), *step_seconds,
                                    [&] { return work.ShouldStop(); });
        })) {
      warnings.push_back(rpc::ToProto(*unsound));
      session_->step_watch().Stop();
    }
    return warnings;
  }

  void Retune(const v1::FilterConfig& config) override {
    const session::SharedFilter filter = FilterOf(config);
    Check(Interruptible().Run([&] { return session_->Retune(filter); }));
  }

  Keys SeriesKeys() override {
    Keys keys;
    session_->table()->ForEach(
        [&](const std::string& key, const session::Series& /*series*/) { keys.push_back(key); });
    return keys;
  }

  std::vector<std::string> StatesOf(const Keys& keys) override {
    std::vector<std::string> states;
    for (const std::string& key : keys) states.push_back(Take(session_->StateOf(key)));
    return states;
  }

  void Restore(const std::map<std::string, nb::bytes>& states) override {
    for (const auto& [key, state] : states) {
      const session::Block block = {.key = key, .state = {state.c_str(), state.size()}};
      Check(session_->Process({&block, 1}, session::SteadyClockNs(),
                              [](const session::BlockResult&) { return absl::OkStatus(); }));
    }
  }

  void Drop(const Keys& keys) override {
    session_->Reset(std::vector<std::string_view>(keys.begin(), keys.end()), /*drop=*/true);
  }

 private:
  size_t channels() const { return session_->shape().channels; }

  session::SharedFilter FilterOf(const v1::FilterConfig& config) const {
    const nb::object compiled =
        compile_(ToBytes(config.filter()), !config.derivative_channels().empty());
    return nb::cast<const Compiled&>(compiled).filter;
  }

  void AddMarks(const engine::Marks& marks, size_t first, v1::BlockOutput& answer) const {
#define LEADLAG_ADD(name, unit, noun)    \
  for (const uint32_t mark : marks.name) \
    answer.add_##name(mark + first * (MarkUnit::unit == MarkUnit::kSamples ? channels() : 1));
    LEADLAG_FOR_EACH_MARK(LEADLAG_ADD)
#undef LEADLAG_ADD
  }

  // Makes room for the points that the times' span suggests, so that they are not copied as they
  // grow. A wild time could suggest any number, so there is a bound.
  void ReservePoints(client::Run& run, int64_t every_ns) const {
    if (run.times_ns.size() < kPartSamples / channels()) return;
    const double span_ns =
        static_cast<double>(run.times_ns.back()) - static_cast<double>(run.times_ns.front());
    const size_t most_held = client::kLimitsOfArrays.samples_held / channels();
    const auto most = static_cast<double>(std::min(16 * run.times_ns.size(), most_held));
    const auto count =
        static_cast<int>(std::clamp(span_ns / static_cast<double>(every_ns) + 2, 1.0, most));
    const auto reserve = [](auto& values, int size) {
      values.Reserve(size);
      client::PreferHugePages(values.mutable_data(), size);
    };
    reserve(*run.answer.mutable_points()->mutable_times_ns(), count);
    reserve(*run.answer.mutable_points()->mutable_samples(), count * static_cast<int>(channels()));
  }

  // A part also ends once it has given twice as many points as it can have frames. A grid of about
  // a point a frame then seldom cuts one short.
  absl::Status FilterInParts(client::Run& run, uint64_t earlier_points, Interruptible& work) {
    const int64_t every_ns = session_->tuning().own.rules.every_ns;
    if (every_ns != 0) ReservePoints(run, every_ns);
    for (size_t first = 0; !work.ShouldStop();) {
      const Part part(run, first, channels(), /*has_grid=*/every_ns != 0);
      const bool is_last = (first + part.frames) * channels() == run.inputs.size();
      const session::Block block = {.key = run.key,
                                    .samples = part.samples,
                                    .times_ns = part.times_ns,
                                    .until_ns = is_last ? run.until_ns : std::nullopt};
      const auto gather = [&](const session::BlockResult& result) {
        AddMarks(result.marks, first, run.answer);
        if (const engine::Points* const more = result.points) {
          v1::Points& points = *run.answer.mutable_points();
          points.mutable_times_ns()->Add(more->times_ns.begin(), more->times_ns.end());
          points.mutable_samples()->Add(more->samples.begin(), more->samples.end());
        }
        return absl::OkStatus();
      };
      const auto page = [&](const session::Stretch&) {
        return std::optional(2 * kPartSamples / channels());
      };
      session::Room room = {page};
      LEADLAG_RETURN_IF_ERROR(client::CountingFrom(
          first, session_->Process({&block, 1}, session::SteadyClockNs(), gather, &room)));
      if (!room.remainder && is_last) break;
      first += room.remainder ? room.remainder->frame : part.frames;
      LEADLAG_RETURN_IF_ERROR(client::kLimitsOfArrays.Check(
          run.key, earlier_points + run.answer.points().times_ns_size(),
          room.remainder ? room.remainder->points : 0, channels()));
    }
    return absl::OkStatus();
  }

  nb::object compile_;
  nb::object stop_;
  session::Budget unlimited_;
  std::unique_ptr<session::Session> session_;
  session::StepWatch earlier_steps_;
};

}  // namespace

std::unique_ptr<Session> OpenLocal(const v1::FilterConfig& config, nb::object compile,
                                   nb::object stop) {
  return std::make_unique<LocalSession>(config, std::move(compile), std::move(stop));
}

void DefineCompiled(nb::module_& module) {
  nb::class_<Compiled>(module, "Compiled").def(nb::init<const nb::bytes&, bool>());
}

}  // namespace leadlag::python
