#include "spool_tables.hpp"

#include <cstdint>
#include <map>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "columns.hpp"
#include "delivery_actions.hpp"
#include "lane_tables.hpp"
#include "quota_refusal.hpp"
#include "repeated_keys.hpp"
#include "table.hpp"

namespace hookspool::postgres {
namespace {

/// Collects parcels as rows of the SQL types `new_event`, `new_delivery`, `new_callback`,
/// `started_subscription` and `data_subject`.
class NewRows {
 public:
  explicit NewRows(const MasterKey& key) : key_(key) {}

  void add(const Parcel& parcel) {
    for (const auto& item : parcel) {
      add(item);
      ++number_;
    }
    ++parcel_;
  }

  Table events;
  Table deliveries;
  Table callbacks;
  Table subscriptions;
  Table data_subjects;
  /// These have one item for each event, up to the last event that has such a value.
  Array content_types{Type::bytea};
  Array audiences{Type::bytea};
  Array request_ids{Type::bytea};

 private:
  void add_unless_empty(Array& values, const std::string& value) const {
    if (value.empty()) return;
    while (std::cmp_less(values.size(), number_)) values.add(std::string());
    values.add(value);
  }

  void add(const NewEvent& item) {
    const Event& event = *item.event;
    events.add_row(number_, parcel_, event.id.tick, event.id.salt, event.occurred_at,
                   event.created_at, event.deliver_at, event.tenant, event.type, event.reference,
                   event.idempotency_key, event.ordering_key, event.traceparent, event.data);
    add_unless_empty(content_types, event.content_type);
    add_unless_empty(audiences, audience_of(event));
    add_unless_empty(request_ids, event.request_id);
    for (const auto& subject : item.data_subjects)
      data_subjects.add_row(parcel_, event.tenant, subject.joined());
    for (const auto& [id, lane, callback, refusal, sequence] : item.deliveries) {
      deliveries.add_row(number_, id.tick, id.salt, event.id.tick, event.id.salt, lane.tick,
                         lane.salt, callback ? std::optional(callback->id.tick) : std::nullopt,
                         callback ? std::optional(callback->id.salt) : std::nullopt,
                         event.created_at, event.first_due_at(), event.tenant, event.type, sequence,
                         refusal);
      if (callback)
        spread(*callback, key_, [&](const auto&... row) { callbacks.add_row(number_, row...); });
    }
    if (const auto& added = item.subscription) {
      subscriptions.add_row(number_, event.created_at, added->tenant, added->subject().joined(),
                            added->callback->destination.url.normal_text(),
                            Json(added->events).source(), added->expires_at,
                            added->callback->id.tick, added->callback->id.salt,
                            added->only_key ? added->only_key->text() : "");
    }
  }

  const MasterKey& key_;
  std::int64_t number_ = 0;
  std::int64_t parcel_ = 0;
};

/// The records as rows of the SQL type `attempt_record`.
Table rows_of(const std::vector<AttemptRecord>& records) {
  static const Attempt none;
  Table table;
  for (const auto& record : records) {
    const Attempt& attempt = record.attempt ? *record.attempt : none;
    table.add_row(record.delivery_id.tick, record.delivery_id.salt, record.state,
                  record.next_attempt_at, record.failure_reason, record.ended_at, record.is_ordered,
                  record.attempt ? std::optional(attempt.number) : std::nullopt, attempt.started_at,
                  attempt.duration, attempt.status, attempt.error, attempt.detail,
                  attempt.response_body);
  }
  return table;
}

/// The quotas as rows of the SQL type `quota_terms`.
Table rows_of(const Quotas& quotas) {
  Table table;
  for (const auto& [tenant, quota] : quotas) {
    const auto& rate = quota.events;
    table.add_row(tenant, rate ? rate->count : 0, rate ? rate->interval() : Duration(),
                  quota.pending);
  }
  return table;
}

Statement statement_for(const Batch& batch, const StoreKey& key, std::optional<NodeId> node) {
  NewRows rows(key.key);
  for (const auto& parcel : batch.parcels) rows.add(parcel);
  static const Premise no_premise;
  const Premise& premise = batch.premise ? *batch.premise : no_premise;
  Array planned(Type::bigint);
  for (const auto place : premise.parcels) planned.add(place);
  Parameters parameters;
  auto records = parameters.add_array(rows_of(batch.attempts), "attempt_record");
  if (node && !batch.attempts.empty())
    records = fmt::format("own_records({}, {})", parameters.add(node->text()), records);
  const std::vector arguments{
      parameters.add(key.proof),
      records,
      with_former_keys(parameters.add_array(rows.events, "new_event"), batch, parameters),
      parameters.add_array(rows.deliveries, "new_delivery"),
      parameters.add_array(rows.callbacks, "new_callback"),
      parameters.add_array(rows.subscriptions, "started_subscription"),
      parameters.add_array(rows_of(batch.quotas), "quota_terms"),
      parameters.add(planned) + "::bigint[]",
      parameters.add(premise.bookmark.revision),
      parameters.add(premise.bookmark.subscriptions) + "::text::pg_snapshot",
      parameters.add(rows.content_types) + "::bytea[]",
      parameters.add_array(rows.data_subjects, "data_subject"),
      parameters.add(rows.audiences) + "::bytea[]",
      parameters.add(rows.request_ids) + "::bytea[]"};
  return parameters.into(fmt::format("SELECT * FROM commit_batch({})", fmt::join(arguments, ", ")));
}

/// The first columns of a row of `commit_batch`. They are those of the SQL type `parcel_refusal`,
/// and a row that is about a repeated key has only the `number`.
struct CommitRow {
  std::size_t parcel = 0;
  std::string reason;
  std::size_t number = 0;
  std::int64_t demand = 0;
  Duration debt{};
};

std::optional<CommitRow> next_commit_row(Rows& rows) {
  if (!rows.step()) return std::nullopt;
  CommitRow row;
  rows.into(row.parcel, row.reason, row.number, row.demand, row.debt);
  return row;
}

/// `first_number` is the number of the parcel's first event.
Failure error_for(const CommitRow& refusal, const Batch& batch, std::size_t first_number) {
  if (refusal.reason == "out_of_date") {
    return fail(Code::out_of_date,
                "Another node has changed this tenant's destinations meanwhile. Try again.");
  }
  const auto index = refusal.number - first_number;
  const auto& tenant = batch.parcels.at(refusal.parcel).at(index).event->tenant;
  const Quota& quota = batch.quotas.at(tenant);
  if (refusal.reason == "pending")
    return over_pending_quota(tenant, quota.pending.value_or(0), index, refusal.demand);
  return over_event_quota(tenant, quota.events.value_or(Rate()), index, refusal.demand,
                          refusal.debt);
}

/// Reads the rest of a row about a known key. There is one for each delivery of the first event.
void read_repeat(Rows& rows, RepeatedKey& repeat, Receipt& receipt) {
  repeat.is_conflict = !rows.next<bool>();
  receipt.id = repeat.first = rows.next<EventId>();
  if (const auto id = rows.next<std::optional<DeliveryId>>()) receipt.deliveries.push_back(*id);
}

/// `rows` is the answer of `commit_batch`. The events with known keys are added to `repeats`. Of a
/// parcel with a conflict, only that event is, and the parcel's answer is still to be replaced.
std::vector<Receipts> receipts_for(const Batch& batch, Rows& rows,
                                   std::vector<RepeatedKey>& repeats) {
  std::map<std::size_t, CommitRow> refusals;
  auto row = next_commit_row(rows);
  for (; row && !row->reason.empty(); row = next_commit_row(rows)) refusals[row->parcel] = *row;

  std::vector<Receipts> answers;
  answers.reserve(batch.parcels.size());
  std::size_t number = 0;
  const auto is_repeat = [&] { return row && row->number == number; };
  for (const auto& parcel : batch.parcels) {
    if (const auto refusal = refusals.find(answers.size()); refusal != refusals.end()) {
      answers.emplace_back(error_for(refusal->second, batch, number));
      number += parcel.size();
      continue;
    }
    std::vector<Receipt> receipts;
    const auto earlier_repeats = repeats.size();
    std::optional<RepeatedKey> conflict;
    for (const auto& item : parcel) {
      Receipt receipt = is_repeat() ? Receipt{.duplicate = true} : receipt_for(item);
      RepeatedKey repeat{.parcel = answers.size(), .index = receipts.size()};
      for (; is_repeat(); row = next_commit_row(rows)) read_repeat(rows, repeat, receipt);
      if (receipt.duplicate) repeats.push_back(repeat);
      if (repeat.is_conflict && !conflict) conflict = repeat;
      receipts.push_back(std::move(receipt));
      ++number;
    }
    if (conflict) {
      repeats.resize(earlier_repeats);
      repeats.push_back(*conflict);
    }
    answers.emplace_back(std::move(receipts));
  }
  return answers;
}

}  // namespace

Result<std::vector<Receipts>> commit(Database& database, const Batch& batch,
                                     std::optional<NodeId> node) {
  std::vector<Statement> statements;
  statements.push_back(statement_for(batch, database.store_key(), node));
  add_lane_news(statements, batch.lanes, node);
  std::vector<RepeatedKey> repeats;
  auto answers = database.fetch(
      statements, [&](std::vector<Rows>& rows) { return receipts_for(batch, rows[0], repeats); });
  if (answers) explain_repeats(database, batch, repeats, *answers);
  return answers;
}

std::string add_notice_events(Parameters& parameters, const Parcel& notices, const MasterKey& key) {
  NewRows rows(key);
  rows.add(notices);
  const auto events = parameters.add_array(rows.events, "new_event");
  return fmt::format("{}, {}", events, parameters.add_array(rows.deliveries, "new_delivery"));
}

Result<> announce(Database& database, const std::vector<DeliveryId>& failures,
                  const Parcel& notices) {
  Parameters parameters;
  const std::vector arguments{parameters.add_ids(failures),
                              add_notice_events(parameters, notices, database.key())};
  const auto sql = fmt::format("SELECT announce_failures({})", fmt::join(arguments, ", "));
  if (HS_TRY(database.ask<bool>(parameters.into(sql)))) return {};
  return already_announced();
}

}  // namespace hookspool::postgres
