// The passes of --zero-phase, each on a stream.
#pragma once

#include <memory>
#include <vector>

#include "client/driver/zero_phase/two_ways.h"
#include "client/pipeline/warning_printer.h"
#include "leadlag/client/client.h"

namespace leadlag::cli {

class StreamPasses : public Passes {
 public:
  StreamPasses(const client::Client& client, Warner& warner) : client_(client), warner_(warner) {}

  absl::StatusOr<v1::DesignResponse> Design(const v1::DesignRequest& request) override {
    return client_.Design(request);
  }
  absl::StatusOr<v1::FilterInfo> Open(const v1::FilterConfig& config) override;
  absl::Status Run(std::vector<Stretch>& stretches) override;

 private:
  const client::Client& client_;
  Warner& warner_;
  v1::FilterConfig config_;
  std::unique_ptr<client::Stream> stream_;
};

}  // namespace leadlag::cli
