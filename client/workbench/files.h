// The files that the page may use: the one on the command line, and the last few that were dropped.
#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <string>

#include "server/transport/network/listening.h"

namespace leadlag::client {

struct File {
  std::string id;
  // As a command would name it.
  std::string name;
  std::string path;
  // Holds an upload, which is only ever in memory.
  rpc::Socket memory{-1};
};

// Thread-safe, once the named file has been added.
class Files {
 public:
  absl::Status AddNamed(const std::string& path);
  absl::StatusOr<std::shared_ptr<const File>> AddUpload(std::string name, std::string_view bytes);

  // Null if there is none.
  const std::shared_ptr<const File>& named() const { return named_; }
  absl::StatusOr<std::shared_ptr<const File>> Find(const std::string& id);

 private:
  std::shared_ptr<const File> named_;
  std::mutex mutex_;
  std::deque<std::shared_ptr<const File>> uploads_;
};

}  // namespace leadlag::client
