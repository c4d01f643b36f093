#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/audit_entry.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/core/records/event.hpp"

namespace hookspool {

/// Which records to list. An empty text matches every record.
struct LogFilter {
  std::string tenant;
  std::string type;
  std::string reference;
  /// Created at or after this time.
  std::optional<Time> since;
  /// Created before this time.
  std::optional<Time> until;
  /// Only records older than the one with this id. Lists are paged by id and not by offset, so a
  /// page costs the same at any depth.
  std::optional<IdBits> before;
  std::size_t limit = 0;
  /// Only the record with this id.
  std::optional<IdBits> id;
  /// If this is set, the list runs the other way: it has only records newer than the one with this
  /// id, oldest first. `before` must not be set then.
  std::optional<IdBits> after;
};

struct DeliveryFilter : LogFilter {
  std::optional<DeliveryState> state;
  std::optional<EndpointId> endpoint;
  std::optional<EventId> event;
  bool only_exceptions = false;
};

/// Which names of event types to list.
struct TypeFilter {
  std::string prefix;
  /// Only this name and later ones.
  std::string from;
  std::size_t limit = 0;

  /// The wanted names are at least `start` and below `end`. No UTF-8 text has the byte FF.
  [[nodiscard]] const std::string& start() const { return std::max(prefix, from); }
  [[nodiscard]] std::string end() const { return prefix + '\xff'; }
};

struct SubmittedType {
  std::string name;
  /// When the newest event of this type in the log was created.
  Time last_submitted_at;
};

struct EventDetail {
  Event event;
  /// Oldest first.
  std::vector<Delivery> deliveries;
};

struct DeliveryDetail {
  Delivery delivery;
  /// Oldest first.
  std::vector<Attempt> attempts;
};

struct LoggedAttempt {
  DeliveryId delivery;
  Attempt attempt;
  /// Whether it counted as a success or as an acknowledgement. Earlier releases did not store that.
  std::optional<bool> has_succeeded;
};

/// A lane that has pending deliveries or exceptions.
struct LaneSummary {
  LaneId lane;
  std::int64_t pending = 0;
  std::int64_t exceptions = 0;
  /// When the first of its pending deliveries is due. The time may be in the past.
  std::optional<Time> next_attempt_at;
  /// For a lane of callbacks, one of their URLs.
  std::string callback_url;
};

/// What happened in a span of time.
struct Activity {
  Time start;
  std::int64_t accepted = 0;
  std::int64_t attempts = 0;
  std::int64_t succeeded = 0;
  std::int64_t failed = 0;
  /// The sum and the maximum of the attempts' durations.
  Duration total_duration{};
  Duration longest{};
};

/// Asks for some of a tenant's events, oldest first, each with its delivery to one endpoint.
struct EventScan {
  std::string tenant;
  EndpointId endpoint;
  Time since;
  Time until;
  /// The scan goes on after this event, the last one that was seen.
  EventId after;
  std::size_t max_count = 0;
  /// Whether to read the data of the events that have no delivery to the endpoint. If so, a scan
  /// ends early once it has read a few MiB.
  bool needs_data = false;
};

struct ScannedEvent {
  Event event;
  std::optional<DeliveryId> delivery;
  DeliveryState state = DeliveryState::pending;
};

class SummaryReader;

/// Reads the delivery log, without holding up writes. It sees every commit that has returned.
class LogReader {
 public:
  virtual ~LogReader() = default;

  [[nodiscard]] virtual Result<std::optional<EventDetail>> find_event(EventId id) = 0;
  [[nodiscard]] virtual Result<std::optional<DeliveryDetail>> find_delivery(DeliveryId id) = 0;

  /// Those of the events that are in the log, in the order given, and without their data.
  [[nodiscard]] virtual Result<std::vector<Event>> find_events(std::span<const EventId> ids) = 0;

  /// The attempts of the deliveries, in the order given, and those of each by their numbers.
  [[nodiscard]] virtual Result<std::vector<LoggedAttempt>> find_attempts(
      std::span<const DeliveryId> deliveries) = 0;

  /// Newest first, unless the filter has `after`. The events come without their data, which may be
  /// megabytes each.
  [[nodiscard]] virtual Result<std::vector<Event>> list_events(const LogFilter& filter) = 0;

  /// Newest first, unless the filter has `after`.
  [[nodiscard]] virtual Result<std::vector<Delivery>> list_deliveries(
      const DeliveryFilter& filter) = 0;

  /// The events with this idempotency key, newest first. If `tenant` is empty, it looks in all
  /// tenants that have not been deleted.
  [[nodiscard]] virtual Result<std::vector<EventId>> find_by_key(std::string_view tenant,
                                                                 std::string_view key,
                                                                 std::size_t limit) = 0;

  /// How many deliveries each of the events has, or nothing for one that is not in the log.
  [[nodiscard]] virtual Result<std::vector<std::optional<std::int64_t>>> count_deliveries(
      std::span<const EventId> events) = 0;

  /// The types of the log's events, in the order of their bytes. Types whose events have all been
  /// purged may still be among them.
  [[nodiscard]] virtual Result<std::vector<std::string>> list_types(const TypeFilter& filter) = 0;

  /// Those of the types that have an event in the log, in the order given.
  [[nodiscard]] virtual Result<std::vector<SubmittedType>> find_last_submissions(
      std::span<const std::string> types) = 0;

  [[nodiscard]] virtual Result<std::vector<AuditEntry>> list_audit(const AuditFilter& filter) = 0;

  /// The delivery with its event and its callback, whatever state it is in.
  [[nodiscard]] virtual Result<std::optional<DueDelivery>> find_for_sending(DeliveryId id) = 0;

  /// Returns an empty list once there are no more events.
  [[nodiscard]] virtual Result<std::vector<ScannedEvent>> scan_events(const EventScan& scan) = 0;

  /// Its cost grows with the number of lanes, not of deliveries.
  [[nodiscard]] virtual Result<std::vector<LaneSummary>> summarize_lanes() = 0;

  /// The activity in `count` spans of the length `step`, beginning at `start`. Spans in which
  /// nothing happened are included. `start` and `step` must be whole minutes.
  [[nodiscard]] virtual Result<std::vector<Activity>> read_activity(Time start, Duration step,
                                                                    std::size_t count) = 0;

  /// The statistics of the lanes, and the groups of exceptions.
  [[nodiscard]] virtual SummaryReader& summaries() = 0;

  /// Writes all that is stored, as of one moment, to an empty file. It may take minutes.
  [[nodiscard]] virtual Result<> copy_to(const std::filesystem::path& file) = 0;
};

}  // namespace hookspool
