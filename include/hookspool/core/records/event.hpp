#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "hookspool/core/records/id.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// What a producer submitted. It never changes, except that its data can be erased.
struct Event {
  EventId id;
  std::string tenant;
  std::string type;
  /// Empty if there is none.
  std::string reference;
  /// Empty if there is none.
  std::string idempotency_key;
  /// Empty if there is none.
  std::string ordering_key;
  /// W3C Trace Context, to pass on. Empty if there is none.
  std::string traceparent;
  Time occurred_at;
  std::optional<Time> deliver_at;
  Time created_at;
  /// One valid JSON value, in the bytes that came. Empty once it has been erased.
  std::string data;
  /// If this is not empty, the event is a document of this media type, and `data` is a JSON string
  /// with the document's text.
  std::string content_type;
  std::optional<Time> erased_at;
  /// An endpoint that has channels gets the event only if one of them is among these.
  std::vector<std::string> channels;
  /// If this is set, the event is for this endpoint alone, whatever that subscribes to.
  std::optional<EndpointId> only_endpoint;
  /// The producer's id of the request that brought the event. Empty if there is none.
  std::string request_id;

  [[nodiscard]] Time first_due_at() const {
    return std::max(created_at, deliver_at.value_or(created_at));
  }
};

}  // namespace hookspool
