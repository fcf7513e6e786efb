// The passes of --zero-phase, each on a stream.
#pragma once

#include <memory>
#include <vector>

#include "client/driver/zero_phase/two_ways.h"
#include "client/pipeline/warning_printer.h"
#include "leadlag/client/client.h"

namespace leadlag::client {

class StreamPasses : public Passes {
 public:
  StreamPasses(const Client& client, WarningPrinter& warnings)
      : client_(client), warnings_(warnings) {}

  absl::StatusOr<v1::DesignResponse> Design(const v1::DesignRequest& request) override {
    return client_.Design(request);
  }
  absl::StatusOr<v1::FilterInfo> Open(const v1::FilterConfig& config) override;
  absl::Status Run(std::vector<Stretch>& stretches) override;

 private:
  const Client& client_;
  WarningPrinter& warnings_;
  v1::FilterConfig config_;
  std::unique_ptr<Stream> stream_;
};

}  // namespace leadlag::client
