// Answers the page's calls. In a call's query, a name that begins with _ is the page's own, and the
// rest are settings.
#pragma once

#include <memory>
#include <mutex>

#include "client/workbench/file_run.h"
#include "client/workbench/page_server.h"

namespace leadlag::client {

// Thread-safe.
class Workbench {
 public:
  explicit Workbench(Client client) : client_(std::move(client)) {}

  Files& files() { return files_; }
  PageResponse Answer(const PageRequest& request);

 private:
  absl::StatusOr<PageResponse> AnswerForFile(const PageRequest& request, const Settings& settings);

  Client client_;
  Files files_;
  // One run at a time bounds the memory. The last is kept for zooming.
  std::mutex mutex_;
  std::unique_ptr<const FileRun> run_;
};

}  // namespace leadlag::client
