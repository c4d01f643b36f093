#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/records/destination.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// A destination that was given inside a submission. It never changes, and it is kept with its
/// deliveries, not in the directory: there can be as many as there are events.
struct Callback {
  CallbackId id;
  Destination destination;

  /// An estimate of the bytes that the callback takes in memory.
  [[nodiscard]] std::size_t size_in_memory() const;
};

/// What some events have in common. That is their reference, or else the value of one member of
/// their data, such as a job's id.
struct Subject {
  /// The member of the data that holds `reference`. Empty for the event's own reference.
  std::string member;
  std::string reference;

  /// Both in one text, for the stores. A member stands before its value, on a line of its own. No
  /// reference has a line break, so the two kinds cannot be confused.
  [[nodiscard]] std::string joined() const;
  [[nodiscard]] static Subject split(std::string_view joined);

  auto operator<=>(const Subject&) const = default;
};

/// A callback's subscription to the later events of one tenant and subject, until `expires_at`.
/// It replaces an earlier subscription with the same tenant, subject and URL.
struct TemporarySubscription {
  std::string tenant;
  /// These two are its `subject`.
  std::string member;
  std::string reference;
  /// The event types that it wants, as patterns like those of `Endpoint::events`.
  std::vector<std::string> events;
  Time expires_at;
  std::shared_ptr<const Callback> callback;
  /// If this is set, the subscription gets only the events that are submitted with this key.
  std::optional<KeyId> only_key;

  [[nodiscard]] Subject subject() const { return {.member = member, .reference = reference}; }
};

/// Names a subscription that is ended before its time. It goes by what a newer subscription would
/// replace, because a node of a cluster may still hold an older one in that place.
struct EndedSubscription {
  std::string tenant;
  Subject subject;
  /// In its normal spelling.
  std::string url;
  /// This finds a subscription that an earlier release stored under another spelling.
  CallbackId callback;

  [[nodiscard]] static EndedSubscription of(const TemporarySubscription& subscription);
};

}  // namespace hookspool
