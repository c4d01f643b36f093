#include "spool_tables.hpp"

#include <cstdint>
#include <optional>

#include <fmt/format.h>

#include "columns.hpp"
#include "table.hpp"

namespace hookspool::postgres {
namespace {

/// Collects parcels as rows of the SQL types `new_event`, `new_delivery`,
/// `new_callback` and `new_subscription`.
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

 private:
  void add(const NewEvent& item) {
    const Event& event = *item.event;
    events.add_row(number_, parcel_, event.id.tick, event.id.salt, event.occurred_at,
                   event.created_at, event.deliver_at, event.tenant, event.type, event.reference,
                   event.idempotency_key, event.ordering_key, event.traceparent, event.data);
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
      subscriptions.add_row(number_, event.created_at, added->tenant, added->reference,
                            added->callback->destination.url.text(), Json(added->events).source(),
                            added->expires_at, added->callback->id.tick, added->callback->id.salt);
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

Statement statement_for(const Batch& batch, const StoreKey& key, std::optional<NodeId> node) {
  NewRows rows(key.key);
  for (const auto& parcel : batch.parcels) rows.add(parcel);
  Parameters parameters;
  auto records = parameters.add_array(rows_of(batch.attempts), "attempt_record");
  if (node && !batch.attempts.empty())
    records = fmt::format("own_records({}, {})", parameters.add(node->text()), records);
  const std::vector arguments{parameters.add(key.proof),
                              records,
                              parameters.add_array(rows.events, "new_event"),
                              parameters.add_array(rows.deliveries, "new_delivery"),
                              parameters.add_array(rows.callbacks, "new_callback"),
                              parameters.add_array(rows.subscriptions, "new_subscription")};
  return parameters.into(fmt::format("SELECT * FROM commit_batch({})", fmt::join(arguments, ", ")));
}

/// `repeats` is the answer of `commit_batch`, in the order of the events.
std::vector<Receipts> receipts_for(const Batch& batch, Rows& repeats) {
  const auto next_repeat = [&] { return repeats.step() ? repeats.next<std::int64_t>() : -1; };
  std::vector<Receipts> answers;
  answers.reserve(batch.parcels.size());
  std::int64_t number = 0;
  std::int64_t repeat = next_repeat();
  for (const auto& parcel : batch.parcels) {
    std::vector<Receipt> receipts;
    std::optional<std::size_t> conflict;
    for (const auto& item : parcel) {
      Receipt receipt = repeat == number ? Receipt{.duplicate = true} : receipt_for(item);
      for (; repeat == number; repeat = next_repeat()) {
        if (!repeats.next<bool>() && !conflict) conflict = receipts.size();
        repeats.into(receipt.id);
        if (const auto tick = repeats.next<std::optional<std::int64_t>>())
          receipt.deliveries.push_back({{.tick = *tick, .salt = repeats.next<std::int64_t>()}});
      }
      receipts.push_back(std::move(receipt));
      ++number;
    }
    answers.push_back(conflict ? idempotency_conflict(*conflict) : Receipts(std::move(receipts)));
  }
  return answers;
}

}  // namespace

Result<std::vector<Receipts>> commit(Database& database, const Batch& batch,
                                     std::optional<NodeId> node) {
  return database.fetch(statement_for(batch, database.store_key(), node),
                        [&](Rows& repeats) { return receipts_for(batch, repeats); });
}

Result<> announce(Database& database, const std::vector<DeliveryId>& failures,
                  const Parcel& notices) {
  NewRows rows(database.key());
  rows.add(notices);
  Parameters parameters;
  const std::vector arguments{parameters.add_ids(failures),
                              parameters.add_array(rows.events, "new_event"),
                              parameters.add_array(rows.deliveries, "new_delivery")};
  const auto sql = fmt::format("SELECT announce_failures({})", fmt::join(arguments, ", "));
  if (HS_TRY(database.ask<bool>(parameters.into(sql)))) return {};
  return fail(Code::conflict, "A failure has been announced or retried meanwhile.");
}

}  // namespace hookspool::postgres
