#include "client/workbench/workbench.h"

#include "absl/strings/numbers.h"
#include "client/reading/io/text.h"
#include "client/workbench/design_calls.h"

namespace leadlag::client {
namespace {

std::string Own(const PageRequest& request, const std::string& name) {
  const auto found = request.query.find("_" + name);
  return found == request.query.end() ? "" : found->second;
}

Json JsonOf(const std::shared_ptr<const File>& file) {
  return file == nullptr ? Json() : Json::Object({{"id", file->id}, {"name", file->name}});
}

}  // namespace

PageResponse Workbench::Answer(const PageRequest& request) {
  Settings settings = request.query;
  std::erase_if(settings, [](const auto& entry) { return entry.first.starts_with('_'); });
  if (request.call == "start") {
    return {Json::Object({{"flags", DescribeFlags()},
                          {"methods", MethodNames()},
                          {"file", JsonOf(files_.named())},
                          {"mostBytes", static_cast<double>(kMostUploadBytes)}})
                .text()};
  }
  if (request.call == "design") return {AnswerDesign(client_, settings).text()};
  if (request.call == "export") return {AnswerExport(client_, settings).text()};
  if (!IsOneOf(request.call, {"upload", "times", "filter", "part", "download"}))
    return {"there is no such call", "text/plain", 404};
  absl::StatusOr<PageResponse> response = AnswerForFile(request, settings);
  return response.ok() ? *std::move(response)
                       : PageResponse{std::string(MessageOf(response.status())),
                                      "text/plain; charset=utf-8", 422};
}

absl::StatusOr<PageResponse> Workbench::AnswerForFile(const PageRequest& request,
                                                      const Settings& settings) {
  if (request.call == "upload") {
    LEADLAG_ASSIGN_OR_RETURN(const auto file, files_.AddUpload(Own(request, "name"), request.body));
    return PageResponse{JsonOf(file).text()};
  }
  FileRun::Request wanted = {.settings = settings};
  LEADLAG_ASSIGN_OR_RETURN(wanted.file, files_.Find(Own(request, "file")));
  if (request.call == "times") return PageResponse{DescribeTimes(*wanted.file, settings).text()};
  if (!absl::SimpleAtoi(Own(request, "trace"), &wanted.trace)) wanted.trace = 0;

  const std::scoped_lock lock(mutex_);
  // The named file may have changed since.
  if (request.call == "filter" || run_ == nullptr || run_->request() != wanted) {
    run_.reset();
    run_ = std::make_unique<const FileRun>(client_, std::move(wanted));
  }
  if (request.call == "filter") return PageResponse{run_->Describe().text()};
  if (request.call == "download") {
    LEADLAG_ASSIGN_OR_RETURN(std::string output, run_->Output(client_));
    return PageResponse{std::move(output), "application/octet-stream"};
  }
  Interval part;
  if (!absl::SimpleAtod(Own(request, "low"), &part.low) ||
      !absl::SimpleAtod(Own(request, "high"), &part.high))
    return Invalid("a part needs _low and _high");
  return PageResponse{run_->Part(part).text()};
}

}  // namespace leadlag::client
