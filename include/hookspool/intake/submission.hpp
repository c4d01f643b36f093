#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/headers.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/intake/callback_fields.hpp"

namespace hookspool {

/// A valid request for an event. Text that was not given is empty.
struct Submission {
  /// Empty unless it names one.
  std::string tenant;
  std::string type;
  std::string reference;
  std::string idempotency_key;
  std::string ordering_key;
  std::string traceparent;
  std::optional<Time> occurred_at;
  std::optional<Time> deliver_at;
  std::string data;
  /// Null if there is none.
  std::shared_ptr<const CallbackRequest> callback;
};

/// The header's value if it is a valid W3C traceparent. Otherwise empty: a broken trace is no
/// reason to refuse an order.
[[nodiscard]] std::string_view valid_traceparent(std::string_view header);

/// How the events of a body are written.
enum class Envelope : std::uint8_t { own, cloud_event };

/// What a producer posted.
struct PostedBody {
  /// In UTF-8, unchecked.
  std::string_view body;
  /// The Idempotency-Key header.
  std::string_view idempotency_key;
  Envelope envelope = Envelope::own;
};

/// The body is an envelope: `{"type": ..., "data": ...}`.
[[nodiscard]] Result<Submission> read_event(const PostedBody& posted, const IntakeRules& rules);

/// The whole body is `data`, and the other fields are in the query.
[[nodiscard]] Result<Submission> read_raw_event(const PostedBody& posted, const Query& query,
                                                const IntakeRules& rules);

/// `data` is unchecked text that is kept whole, and `envelope` has the other fields.
[[nodiscard]] Result<Submission> read_split_event(const JsonValue& envelope, std::string_view data,
                                                  const IntakeRules& rules);

/// The whole body is `data`, and a CloudEvent's attributes are in `ce-` headers.
[[nodiscard]] Result<Submission> read_binary_cloud_event(std::string_view body,
                                                         const Headers& headers,
                                                         const IntakeRules& rules);

/// The body is an array of envelopes, or one envelope on each line. An Idempotency-Key header
/// gives each event that has no key of its own the key `<header>#<index>`.
[[nodiscard]] Result<std::vector<Submission>> read_batch(const PostedBody& posted,
                                                         const IntakeRules& rules);

}  // namespace hookspool
