#include "repeated_keys.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "columns.hpp"
#include "directory_tables.hpp"
#include "labels/search.hpp"
#include "payloads/reader.hpp"
#include "repeats.hpp"

namespace hookspool::sqlite {
namespace {

/// The stored event that has the tenant and the idempotency key of a new event.
struct KeyHolder {
  EventId id;
  std::string key;
  /// It belongs to an earlier tenant with the same id, so the key is free.
  bool is_of_earlier_tenant = false;
};

/// Of the tenant's stored keys that have the label, finds the lowest that `matches`.
std::optional<KeyHolder> find_key_holder(Transaction& transaction, const std::string& tenant,
                                         Label label, const auto& matches) {
  Database& database = transaction.database;
  transaction.journal.fold_key(label);
  std::optional<KeyHolder> lowest;
  const auto look_at = [&](TickRange ticks) {
    auto rows = database.query(
        "SELECT tick, salt, idempotency_key FROM events WHERE tick = ? AND tenant = ?", ticks.first,
        tenant);
    if (!rows.step()) return true;
    KeyHolder holder;
    rows.into(holder.id, holder.key);
    if (matches(holder.key) && (!lowest || holder.key < lowest->key)) lowest = std::move(holder);
    return true;
  };
  search_label(database, {.label = label, .unfiled = transaction.labels.unfiled(label)},
               std::ref(look_at));
  if (lowest) lowest->is_of_earlier_tenant = first_tick_of(database, tenant) > lowest->id.tick;
  return lowest;
}

/// Earlier releases stored keys with their padding, and may hold two that differ in nothing else.
/// So the key counts first as it was given. After that it matches with any number of spaces at its
/// end.
std::optional<KeyHolder> find_key_holder(Transaction& transaction, const NewEvent& item,
                                         Label key_label) {
  const Event& event = *item.event;
  const auto& key = event.idempotency_key;
  if (key.empty()) return std::nullopt;
  if (const auto& former = item.terms.former_key; !former.empty()) {
    auto holder = find_key_holder(transaction, event.tenant, Label::of_key(event.tenant, former),
                                  [&](const std::string& stored) { return stored == former; });
    if (holder && !holder->is_of_earlier_tenant) return holder;
  }
  return find_key_holder(transaction, event.tenant, key_label, [&](const std::string& stored) {
    return stored.starts_with(key) &&
           stored.find_first_not_of(' ', key.size()) == std::string::npos;
  });
}

/// Reads the content of the stored event, as far as `repeat` is compared with it.
Event read_compared(Database& database, PayloadReader& payloads, EventId first,
                    const NewEvent& repeat) {
  static const auto sql = fmt::format(
      "SELECT e.type, t.content_type, e.erased_at, t.audience, {} FROM events e {}"
      " WHERE e.tick = ?",
      data_columns, extras_join);
  auto rows = database.query(sql, first.tick);
  if (!rows.step()) throw DatabaseError("an event is lost");
  Event event;
  rows.into(event.type, event.content_type, event.erased_at);
  load_audience(rows.next<std::string>(), event);
  auto place = PayloadPlace::read(rows);
  place.size = std::min(place.size, static_cast<std::int64_t>(bytes_to_compare(repeat)));
  event.data = payloads.read(place);
  return event;
}

/// Leaves out the data.
FirstUse read_stored_use(Database& database, EventId first, const NewEvent& repeat) {
  static const auto sql = fmt::format(
      "SELECT e.type, NULL, e.reference,"
      "  t.ordering_key, e.occurred_at, t.deliver_at, e.created_at, e.erased_at, t.content_type,"
      "  t.audience, s.events, s.expires_at, s.callback, c.tick NOT NULL,"
      "  c.tick, c.salt, c.url, c.profile, c.secret, c.key_id, c.credentials"
      " FROM events e {}"
      " LEFT JOIN callbacks c ON c.tick = (SELECT callback FROM deliveries WHERE ?2 NOT NULL"
      "  AND event = e.tick AND (SELECT url FROM callbacks WHERE tick = callback) = ?2)"
      " LEFT JOIN subscriptions s ON s.tenant = e.tenant AND s.reference = ?3 AND s.url = ?4"
      " WHERE e.tick = ?1",
      extras_join);
  const auto url = own_callback_url(repeat);
  const auto subscribed = subscribed_url(repeat);
  const auto subject = subscribed_subject(repeat);
  auto rows = database.query(sql, first.tick, url, subject, subscribed);
  if (!rows.step()) throw DatabaseError("an event is lost");
  return read_first_use(rows, database.key());
}

Label key_label_of(const NewEvent& item) {
  const Event& event = *item.event;
  return event.idempotency_key.empty() ? Label()
                                       : Label::of_key(event.tenant, event.idempotency_key);
}

Receipt stored_receipt(Database& database, EventId first) {
  Receipt receipt{.id = first, .duplicate = true};
  auto deliveries =
      database.query("SELECT tick, salt FROM deliveries WHERE event = ? ORDER BY tick", first.tick);
  while (deliveries.step()) receipt.deliveries.push_back(deliveries.next<DeliveryId>());
  return receipt;
}

}  // namespace

bool has_stored_key(Transaction& transaction, const NewEvent& item) {
  const auto holder = find_key_holder(transaction, item, key_label_of(item));
  return holder && !holder->is_of_earlier_tenant;
}

std::vector<Label> key_labels_of(const Parcel& parcel) {
  std::vector<Label> labels(parcel.size());
  std::ranges::transform(parcel, labels.begin(), key_label_of);
  return labels;
}

Receipts judge_keys(Transaction& transaction, const Parcel& parcel,
                    std::span<const Label> key_labels) {
  Database& database = transaction.database;
  PayloadReader payloads(database);
  std::vector<std::pair<EventId, std::string_view>> displaced;
  std::vector<Receipt> receipts;
  receipts.reserve(parcel.size());
  std::map<std::pair<std::string_view, std::string_view>, const NewEvent*> new_keys;
  for (const auto& item : parcel) {
    const Event& event = *item.event;
    const auto holder = find_key_holder(transaction, item, key_labels[receipts.size()]);
    if (holder && !holder->is_of_earlier_tenant) {
      transaction.payloads.store();  // the first event may be in this very commit
      const auto first = read_compared(database, payloads, holder->id, item);
      if (!has_same_content(event, first))
        return idempotency_conflict(parcel, receipts.size(), &first);
      receipts.push_back(stored_receipt(database, holder->id));
      continue;
    }
    if (holder) displaced.emplace_back(holder->id, event.idempotency_key);

    const NewEvent& first =
        event.idempotency_key.empty()
            ? item
            : *new_keys.try_emplace({event.tenant, event.idempotency_key}, &item).first->second;
    const bool is_repeat = &first != &item;
    if (is_repeat && !has_same_content(event, *first.event))
      return idempotency_conflict(parcel, receipts.size(), first.event.get());
    receipts.push_back(receipt_for(first));
    receipts.back().duplicate = is_repeat;
  }
  for (const auto& [id, key] : displaced) {
    database.execute(
        "UPDATE OR FAIL events SET idempotency_key = NULL WHERE tick = ? AND idempotency_key = ?",
        id.tick, key);
  }
  return receipts;
}

void note_ignored(Transaction& transaction, const Parcel& parcel, std::vector<Receipt>& receipts) {
  for (std::size_t i = 0; i < parcel.size(); ++i) {
    Receipt& receipt = receipts[i];
    if (!receipt.duplicate || !has_more_to_compare(parcel[i])) continue;
    transaction.journal.fold_key(key_label_of(parcel[i]));
    receipt.ignored =
        ignored_in(parcel[i], read_stored_use(transaction.database, receipt.id, parcel[i]));
  }
}

}  // namespace hookspool::sqlite
