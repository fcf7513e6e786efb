// Cuts a batch into parts whose requests and responses each fit in a message, and joins the
// answers.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "client/driver/splitting/state_growth.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

struct Part {
  v1::FilterRequest request;
  // Its first block is the rest of the previous part's last.
  bool continues = false;
  // For rows: those in the parts before it.
  size_t rows_before = 0;
};

struct Sizes {
  bool do_states_grow() const { return growth != nullptr && states.bytes_per_frame > 0; }

  // Returns the most that a series' state takes once it has been sent these frames and this state.
  // Call it in the order of sending.
  size_t StateAfter(const std::string& key, size_t frames, const std::string& state = "") const {
    return states.fixed_bytes +
           (do_states_grow() ? growth->Add(states, key, frames, state.size()) : 0);
  }

  size_t channels = 1;
  // These are zeros if the answers have no states, or the server has not said.
  StateLimits states;
  StateGrowth* growth = nullptr;
};

// There is always at least one. A block with the wrong number of samples or times stays wrong, for
// the server to refuse.
std::vector<Part> Split(v1::Batch batch, const Sizes& sizes);

// For a paged batch, of which only the first part is sent: where the others start.
v1::Remainder AfterFirst(const std::vector<Part>& parts, size_t channels);

// Returns the requests that drop these series. There are none for no keys.
std::vector<v1::FilterRequest> DropRequests(const std::vector<std::string>& keys);

// Adds those whose kinds are not yet there.
void AddWarnings(const google::protobuf::RepeatedPtrField<v1::Warning>& more,
                 google::protobuf::RepeatedPtrField<v1::Warning>& warnings);

void Join(v1::BatchOutput part, bool continues, size_t channels, v1::BatchOutput& whole);

}  // namespace leadlag::client
