// A session as Python sees it, whether it is in this process or on a server.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "client/driver/runs.h"
#include "client/python/native/crossing.h"
#include "leadlag/client/client.h"

namespace leadlag::python {

using Keys = std::vector<std::string>;

// Its methods are called with the GIL held, and throw Python's exceptions. All that it does between
// Begin and End is kept or taken back as a whole.
class Session {
 public:
  virtual ~Session() = default;

  virtual v1::FilterInfo Info() const = 0;
  virtual void Begin() = 0;
  virtual void End(bool keep) = 0;
  virtual void Filter(std::span<client::Run> runs) = 0;
  // Needs no grid, and an API level of 2 or more.
  virtual void FilterRows(const Keys& keys, std::span<const uint32_t> numbers,
                          client::Run& rows) = 0;
  // Returns the new warnings. A remote session also repeats earlier ones.
  virtual std::vector<v1::Warning> TakeWarnings() = 0;
  virtual void Retune(const v1::FilterConfig& config) = 0;
  virtual Keys SeriesKeys() = 0;
  virtual std::vector<std::string> StatesOf(const Keys& keys) = 0;
  virtual void Restore(const std::map<std::string, nb::bytes>& states) = 0;
  virtual void Drop(const Keys& keys) = 0;
  // Frees what a server holds. The session can still be used.
  virtual void Close() {}
};

// `compile` makes a _core.Compiled, and `stop` is the threading.Event that interrupts the work.
std::unique_ptr<Session> OpenLocal(const v1::FilterConfig& config, nb::object compile,
                                   nb::object stop);
std::unique_ptr<Session> OpenRemote(const client::Client& client, const v1::Open& open);

// Returns nothing if the keywords name no server.
std::optional<client::Options> ClientOptionsOf(const nb::dict& texts);
// Makes a client whose calls go through `dial(address, pems, arguments)`, a leadlag._grpc.Server.
client::Client ClientOverGrpcio(const std::string& address, client::Options options,
                                const nb::object& dial);

using Designer = std::function<absl::StatusOr<v1::DesignResponse>(const v1::DesignRequest&)>;
using Opener = std::function<std::unique_ptr<Session>(const v1::Open&)>;

// Filters whole series forwards and then backwards, and returns the warnings.
std::vector<v1::Warning> FilterTwoWays(Designer design, Opener open, const v1::FilterConfig& config,
                                       uint32_t api_level, std::span<client::Run> runs);

}  // namespace leadlag::python
