// A file's run through the same job as `leadlag filter`'s, with the page's settings.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "client/workbench/files.h"
#include "client/workbench/json.h"

namespace leadlag::client {

class FileRun {
 public:
  struct Request {
    std::shared_ptr<const File> file;
    Settings settings;
    // Which to follow, as Traces counts them.
    size_t trace = 0;

    bool operator==(const Request&) const = default;
  };

  FileRun(const Client& client, Request request);

  const Request& request() const { return request_; }
  const std::vector<Notice>& notices() const { return notices_; }
  Json Describe() const;
  // Null if the run failed.
  Json Part(Interval part) const;
  // Runs it again for its text, which for a table is safe to open in a spreadsheet.
  absl::StatusOr<std::string> Output(const Client& client) const;

 private:
  const Trace* trace() const;
  Settings SettingsForOutput() const;

  Request request_;
  Traces traces_;
  std::optional<Understanding> understood_;
  std::vector<Notice> notices_;
  bool has_succeeded_ = false;
};

// What `leadlag inspect` would find of the file's times.
Json DescribeTimes(const File& file, const Settings& settings);

}  // namespace leadlag::client
