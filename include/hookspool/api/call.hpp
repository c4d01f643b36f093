#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/api/audit.hpp"
#include "hookspool/api/credentials.hpp"
#include "hookspool/api/problem.hpp"
#include "hookspool/api/services.hpp"
#include "hookspool/core/budget/shared_thread.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/intake/fields.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// One request to one route, with all that the route needs to answer it. A route either returns an
/// error, or sees to it that `respond` is called.
struct Call {
  const Services& services;
  Request request;
  Caller caller;
  /// The largest body that is allowed, in bytes. The limit also holds after the body is inflated.
  std::size_t max_body_bytes = 0;
  /// What stood in the path for its last placeholder, decoded.
  std::string id;
  /// The same for all of the path's placeholders, in their order.
  std::vector<std::string> ids;
  Respond respond;
  /// Null for a GET, a preview and a submission. Any other route that changes something must hand
  /// its change to this, which also makes the route safe to repeat with an idempotency key.
  std::shared_ptr<Audit> audit;

  /// Takes the body, as UTF-8. Its media type is not looked at: too many clients get that wrong.
  [[nodiscard]] Result<std::string> take_text();

  /// Takes the body, inflated but in its own charset.
  [[nodiscard]] Result<std::string> take_bytes();

  [[nodiscard]] Result<Fields> query(Fields::Names known) const;

  /// The caller's key as it is now, or null for the admin token. Fails if the key has been deleted
  /// or has expired.
  [[nodiscard]] Result<const ApiKey*> key() const;

  /// The tenant that a list is to be filtered by. Empty for all.
  [[nodiscard]] Result<std::string> tenant_in(const Fields& fields) const;

  /// Runs `read` on the log's thread, and responds with what it returns.
  void read_log(std::function<Result<Response>(LogReader&)> read);

  /// Like `read_log`, for a response that needs the event loop's state. `read` runs on the log's
  /// thread, and `show` then builds the response from its result, on the loop.
  template <class Read, class Show>
  void read_log_then(Read read, Show show) {
    services.log_thread.call(
        caller.tenant, [&log = services.log, read = std::move(read)] { return read(log); },
        [respond = std::move(respond), show = std::move(show)](auto found) {
          auto response = std::move(found).and_then(show);
          respond(response ? *std::move(response) : problem(response.error()));
        });
  }
};

struct LaneConditions;

/// How the lanes are doing now.
[[nodiscard]] LaneConditions lane_conditions(const Services& services);

/// The stopwatch that bounds a search. It can be read on any thread.
[[nodiscard]] Duration steady_stopwatch();

/// A tenant's place in a list. These sort as the tenants were made, and one still marks a place
/// after its tenant is deleted.
[[nodiscard]] std::string cursor_of_tenant(const Tenant& tenant);

/// The fields of a JSON body, which must outlive them. An empty body has no fields.
[[nodiscard]] Result<Fields> fields_of(std::string_view body, Fields::Names known,
                                       const Limits& limits);

[[nodiscard]] Response json_response(int status, const JsonObject& body);
/// Like `json_response`, for JSON text that was put together by hand.
[[nodiscard]] Response json_text_response(int status, std::string body);

/// The error for an unknown id, such as: There is no endpoint "ep_1".
[[nodiscard]] Failure not_found(std::string_view noun, std::string_view id);

}  // namespace hookspool
