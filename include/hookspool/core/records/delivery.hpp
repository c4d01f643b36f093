#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/callback.hpp"
#include "hookspool/core/records/event.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

enum class DeliveryState : std::uint8_t { pending, succeeded, acknowledged, failed, cancelled };

constexpr auto names_of(DeliveryState /*tag*/) {
  return std::to_array<std::string_view>(
      {"pending", "succeeded", "acknowledged", "failed", "cancelled"});
}

/// One event on its way to one destination, as the delivery log shows it.
struct Delivery {
  DeliveryId id;
  EventId event_id;
  /// Nothing for a callback.
  std::optional<EndpointId> endpoint_id;
  /// Empty for an endpoint.
  std::string callback_url;
  std::string tenant;
  std::string type;
  std::string reference;
  DeliveryState state = DeliveryState::pending;
  int attempt_count = 0;
  /// Nothing unless the delivery is pending. Also nothing while it waits for an earlier delivery
  /// with its ordering key.
  std::optional<Time> next_attempt_at;
  Time created_at;
  /// Empty unless it failed.
  std::string failure_reason;
  /// Whether the delivery has failed, and nobody has retried or dismissed it.
  bool is_exception = false;
  /// When its event's data and its replies were erased. It can then no longer be sent.
  std::optional<Time> erased_at;
  LaneId lane;
};

/// A pending delivery, with what its next attempt needs.
struct DueDelivery {
  DeliveryId id;
  LaneId lane;
  std::shared_ptr<const Event> event;
  /// Null if the delivery goes to the lane's endpoint.
  std::shared_ptr<const Callback> callback;
  int attempt_count = 0;
  /// How many attempts the delivery had already had when its ladder last started. The ladder starts
  /// again when an operator retries the delivery.
  int ladder_start = 0;
  Time due_at;
  /// When the delivery first became due. Its age, which decides when it expires, counts from here.
  Time first_due_at;

  /// Roughly the bytes that the event's data and the callback take.
  [[nodiscard]] std::size_t size_in_memory() const {
    return event->data.size() + (callback ? callback->size_in_memory() : 0);
  }
};

/// Why an attempt got no reply.
enum class AttemptError : std::uint8_t { dns, blocked, connect, tls, timeout, protocol, auth };

constexpr auto names_of(AttemptError /*tag*/) {
  return std::to_array<std::string_view>(
      {"dns", "blocked", "connect", "tls", "timeout", "protocol", "auth"});
}

/// One HTTP request of a delivery, and its outcome. It has a `status` or an `error`.
struct Attempt {
  int number = 0;
  Time started_at;
  Duration duration{};
  std::optional<int> status;
  std::optional<AttemptError> error;
  std::string detail;
  /// The start of the reply, as valid text.
  std::string response_body;
  /// Whether someone asked for this attempt, with a retry, a replay or a resend.
  bool is_manual = false;
};

}  // namespace hookspool
