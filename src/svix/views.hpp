#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/core/records/endpoint.hpp"
#include "hookspool/core/records/tenant.hpp"

// The records as Svix's clients expect them. A field that the two versions of the clients name
// differently is there under both names.
namespace hookspool::svix {

/// The enumerators' values are their numbers on the wire.
enum class Status : std::uint8_t { success, pending, fail, sending, canceled };

constexpr auto names_of(Status /*tag*/) {
  return std::to_array<std::string_view>({"success", "pending", "fail", "sending", "canceled"});
}

constexpr int number_of(Status status) {
  return static_cast<int>(status);
}

[[nodiscard]] Status status_of(const Delivery& delivery);

/// A message without an `eventId` is stored under its request's idempotency key, with this in
/// front. No `eventId` may start with it.
inline constexpr char request_key_mark = '#';

/// An imported endpoint goes on under the id that its producers have stored.
[[nodiscard]] std::string shown_id(const Endpoint& endpoint);

/// Requests a second, rounded up.
[[nodiscard]] std::optional<std::int64_t> throttle_rate_of(const Endpoint& endpoint);

[[nodiscard]] JsonObject view_application(const Tenant& tenant);
[[nodiscard]] JsonObject view_endpoint(const Endpoint& endpoint);

/// The `payload` for an event's data, which is empty once it has been erased.
[[nodiscard]] Json view_payload(std::string_view data, std::string_view content_type);
/// The payload of a message whose content was not asked for.
[[nodiscard]] Json no_payload();
[[nodiscard]] JsonObject view_message(const Event& event, const Json& payload);
/// `with_content` says whether to show the event's data, which must then have been read.
[[nodiscard]] JsonObject view_stored_message(const Event& event, bool with_content);

/// One of the `examples` of a JSON Schema, which may be empty.
[[nodiscard]] std::optional<JsonValue> example_in(std::string_view schema, std::int64_t index);

/// Adds how the delivery stands to the view of its message or its endpoint. Only a client that has
/// asked for `expanded_statuses` knows the status `canceled`, so for others that is a failure.
[[nodiscard]] JsonObject with_status(JsonObject view, const Delivery& delivery, bool is_expanded);

}  // namespace hookspool::svix
