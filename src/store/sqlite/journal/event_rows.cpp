#include "event_rows.hpp"

#include <ranges>
#include <set>
#include <string_view>
#include <vector>

#include "sqlite/bulk_insert.hpp"
#include "sqlite/lists/types.hpp"
#include "sqlite/topics.hpp"
#include "stored_rows.hpp"

namespace hookspool::sqlite {
namespace {

// OR FAIL spares SQLite a journal for each statement. It needs none, because any failure rolls back
// the whole transaction anyway.

using EventRecords = std::span<const EventRecord* const>;

void insert_events(Database& database, EventRecords records) {
  static const BulkInsert insert(
      "INSERT OR FAIL INTO events (tick, salt, tenant, type, reference, idempotency_key,"
      "  occurred_at, created_at, block, start, size)",
      "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
  insert.run(database, records, [](Rows& statement, const EventRecord* record) {
    const Event& event = record->event;
    statement.bind_all(event.id.tick, event.id.salt, event.tenant, event.type, event.reference,
                       event.idempotency_key, event.occurred_at, event.created_at);
    record->data.bind_to(statement);
  });

  for (const auto* record : records) {
    const Event& event = record->event;
    const auto audience = audience_of(event);
    if (event.ordering_key.empty() && !event.deliver_at && event.traceparent.empty() &&
        event.content_type.empty() && audience.empty() && event.request_id.empty())
      continue;
    database.execute(
        "INSERT OR FAIL INTO event_extras (event, ordering_key, deliver_at, traceparent,"
        "  content_type, audience, request_id) VALUES (?, ?, ?, ?, ?, ?, ?)",
        event.id.tick, event.ordering_key, event.deliver_at, event.traceparent, event.content_type,
        audience, event.request_id);
  }
}

void add_event_labels(LabelIndex& labels, EventRecords records) {
  // An event mostly has the tenant and the type of the one before it, which saves two hashes.
  const Event* before = nullptr;
  Label tenant;
  Label type;
  for (const auto* record : records) {
    const Event& event = record->event;
    if (before == nullptr || before->tenant != event.tenant)
      tenant = Label::of_tenant(event.tenant);
    if (before == nullptr || before->type != event.type) type = Label::of_type(event.type);
    before = &event;

    const auto tick = event.id.tick;
    labels.add(tenant, tick);
    labels.add(type, tick);
    if (!event.reference.empty()) labels.add(Label::of_reference(event.reference), tick);
    if (!event.idempotency_key.empty()) labels.add(record->key_label, tick);
  }
}

void note_types(Database& database, EventRecords records) {
  std::set<std::string_view> noted;
  for (const auto& record : std::views::reverse(records)) {
    const Event& event = record->event;
    if (noted.insert(event.type).second) note_type(database, event.type, event.id.tick);
  }
}

struct DeliveryRow {
  const Event* event;
  const PlainDelivery* delivery;
  TopicId topic;
};

void insert_deliveries(Database& database, std::span<const DeliveryRow> rows) {
  static const BulkInsert insert(
      "INSERT OR FAIL INTO deliveries (tick, salt, event, lane, lane_salt, tenant, type,"
      "  created_at, first_due_at, topic, state, attempt_count, next_attempt_at)",
      "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
  insert.run(database, rows, [](Rows& statement, const DeliveryRow& row) {
    const Event& event = *row.event;
    const auto& [id, lane, success] = *row.delivery;
    statement.bind_all(id.tick, id.salt, event.id.tick, lane.tick, lane.salt, event.tenant,
                       event.type, event.created_at, event.first_due_at(), row.topic);
    if (success) {
      statement.bind_all(DeliveryState::succeeded, success->number, std::optional<Time>());
    } else {
      statement.bind_all(DeliveryState::pending, std::int64_t{0}, event.first_due_at());
    }
  });
}

void insert_successes(Database& database, std::span<const Success* const> successes) {
  static const BulkInsert insert(
      "INSERT OR FAIL INTO attempts (delivery, number, started_at, duration, status, detail, block,"
      "  start, size, has_succeeded)",
      "(?, ?, ?, ?, ?, ?, ?, ?, ?, 1)");
  insert.run(database, successes, [](Rows& statement, const Success* success) {
    statement.bind_all(success->delivery.tick, success->number, success->started_at,
                       success->duration, success->status, success->detail);
    success->reply.bind_to(statement);
  });
}

}  // namespace

void write_event_rows(Database& database, LabelIndex& labels, EventRecords records) {
  insert_events(database, records);
  add_event_labels(labels, records);
  note_types(database, records);

  Tally tally;
  std::vector<DeliveryRow> deliveries;
  std::vector<const Success*> successes;
  for (const auto* record : records) {
    for (const auto& delivery : record->deliveries) {
      const auto state = delivery.success ? DeliveryState::succeeded : DeliveryState::pending;
      const auto topic = tally.add(record->event, delivery.lane, Counts::of(state, false));
      deliveries.push_back({.event = &record->event, .delivery = &delivery, .topic = topic});
      if (!delivery.success) continue;
      const Success& success = *successes.emplace_back(&*delivery.success);
      tally.statistics().add(
          {.tenant = record->event.tenant, .lane = delivery.lane, .event = record->event.id.tick},
          success.started_at + success.duration,
          {.attempts = 1,
           .succeeded = 1,
           .total_duration = success.duration,
           .longest = success.duration});
      labels.add(Label::of_success(topic), delivery.id.tick);
    }
  }
  insert_deliveries(database, deliveries);
  insert_successes(database, successes);
  tally.store(database);
}

}  // namespace hookspool::sqlite
