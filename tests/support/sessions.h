// Short ways to drive a Session.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/session/session.h"
#include "tests/support/running_filter.h"

namespace leadlag::testing {

inline session::SharedFilter Shared(const design::Spec& spec) {
  return std::make_shared<const design::CompiledFilter>(Must(design::Compile(spec)));
}

// y[n] = y[n-1] + x[n], so an output tells exactly which samples were taken.
inline session::SharedFilter Summing() {
  return Shared(Tf("1/s", 1, design::Method::kBackwardEuler));
}

struct OwnedBlock {
  std::string key;
  std::vector<double> samples;
  std::vector<int64_t> times_ns;
  std::optional<uint64_t> offset;
  std::string state;
};

// The answers are the same blocks, with outputs, offsets and states.
inline absl::StatusOr<std::vector<OwnedBlock>> Process(session::Session& session,
                                                       std::vector<OwnedBlock> blocks,
                                                       int64_t now_ns = 0) {
  std::vector<session::Block> views;
  views.reserve(blocks.size());
  for (OwnedBlock& block : blocks)
    views.push_back({block.key, block.samples, block.times_ns, block.offset, block.state});
  LEADLAG_RETURN_IF_ERROR(session.Process(views, now_ns, [&](const session::BlockResult& result) {
    blocks[result.index].offset = result.offset;
    blocks[result.index].state = session::EncodeState(result.shape, result.state);
    return absl::OkStatus();
  }));
  return blocks;
}

// Adds 0 to a running sum, to see it.
inline double SumOf(session::Session& session, const std::string& key, int64_t now_ns = 0) {
  return Must(Process(session, {{key, {0}}}, now_ns))[0].samples[0];
}

}  // namespace leadlag::testing
