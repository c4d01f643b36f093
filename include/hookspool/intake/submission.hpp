#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/http/headers.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/time.hpp"
#include "hookspool/intake/callback_fields.hpp"
#include "hookspool/intake/repeat_terms.hpp"

namespace hookspool {

/// A valid request for an event. Text that was not given is empty.
struct Submission {
  /// A tenant's id or alias. Empty unless the submission names a tenant.
  std::string tenant;
  std::string type;
  std::string reference;
  std::string idempotency_key;
  std::string ordering_key;
  std::string traceparent;
  std::optional<Time> occurred_at;
  std::optional<Time> deliver_at;
  std::string data;
  /// Empty unless the event is a document, whose text is then the string in `data`.
  std::string content_type;
  /// These are as in `Event`.
  std::vector<std::string> channels;
  std::optional<EndpointId> only_endpoint;
  std::string request_id;
  /// Null if the submission has no callback.
  std::shared_ptr<const CallbackRequest> callback;
  RepeatTerms terms;
};

/// Returns the header's value if it is a valid W3C traceparent, and otherwise empty text. That is
/// not an error, because a broken trace is no reason to refuse an event.
[[nodiscard]] std::string_view valid_traceparent(std::string_view header);

/// Looks in `data` for a reference. `wanted` has the names of the members to try, in order of
/// preference. A member that is not a valid reference is skipped and not refused, because `data` is
/// the producer's own business.
[[nodiscard]] std::string find_reference(const JsonValue& data,
                                         std::span<const std::string> wanted);

/// The format of a body's events: hookspool's own envelope, or CloudEvents.
enum class Envelope : std::uint8_t { own, cloud_event };

/// The content modes of the CloudEvents HTTP binding.
enum class CloudEventMode : std::uint8_t { none, binary, structured, batched };

/// The mode that a request's headers announce. Fails for an event format other than JSON.
[[nodiscard]] Result<CloudEventMode> cloud_event_mode_of(const Headers& headers);

/// What a producer posted.
struct PostedBody {
  /// Taken to be UTF-8, but not checked yet. A raw document is in its own charset.
  std::string_view body;
  /// The Idempotency-Key header.
  std::string_view idempotency_key;
  Envelope envelope = Envelope::own;
};

/// Reads a body that is an envelope: `{"type": ..., "data": ...}`.
[[nodiscard]] Result<Submission> read_event(const PostedBody& posted, const IntakeRules& rules);

/// Whether the query of a raw event has a `content_type`. The body must then not be converted.
[[nodiscard]] bool names_content_type(const Query& query);

/// Reads an event whose `data` is the whole body. The other fields come from the query.
[[nodiscard]] Result<Submission> read_raw_event(const PostedBody& posted, const Query& query,
                                                const IntakeRules& rules);

/// Reads an event that comes in two pieces, as an outbox's row does. `data` is text that has not
/// been checked yet, and is kept byte for byte. `envelope` has the other fields.
[[nodiscard]] Result<Submission> read_split_event(const JsonValue& envelope, std::string_view data,
                                                  const IntakeRules& rules);

/// Reads a CloudEvent in binary mode: the whole body is `data`, and the attributes are in `ce-`
/// headers. A body that is declared as text becomes a JSON string.
[[nodiscard]] Result<Submission> read_binary_cloud_event(std::string_view body,
                                                         const Headers& headers,
                                                         const IntakeRules& rules);

/// Reads a body that is an array of envelopes, or has one envelope on each line. If there is an
/// Idempotency-Key header, each event without a key of its own gets the key `<header>#<index>`.
[[nodiscard]] Result<std::vector<Submission>> read_batch(const PostedBody& posted,
                                                         const IntakeRules& rules);

}  // namespace hookspool
