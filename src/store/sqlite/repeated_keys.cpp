#include "repeated_keys.hpp"

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "columns.hpp"
#include "directory_tables.hpp"
#include "hookspool/intake/fields.hpp"
#include "repeats.hpp"

namespace hookspool::sqlite {
namespace {

/// The stored event that has the tenant and the idempotency key of a new event.
struct KeyHolder {
  EventId id;
  /// It belongs to an earlier tenant with the same id, so the key is free.
  bool is_of_earlier_tenant = false;
};

/// Finds the lowest key from `lowest` to `highest`.
std::optional<KeyHolder> find_key_holder(Database& database, const std::string& tenant,
                                         std::string_view lowest, std::string_view highest) {
  const auto id = database.ask<std::optional<EventId>>(
      "SELECT tick, salt FROM events INDEXED BY events_by_key"
      " WHERE tenant = ? AND idempotency_key >= ? AND idempotency_key <= ?"
      " ORDER BY idempotency_key LIMIT 1",
      tenant, lowest, highest);
  if (!id) return std::nullopt;
  return KeyHolder{.id = *id, .is_of_earlier_tenant = first_tick_of(database, tenant) > id->tick};
}

/// Earlier releases stored keys with their padding, and may hold two that differ in nothing else.
/// So the key counts first as it was given. After that it matches with any number of spaces at its
/// end. Those keys are one range of the index, because no key has a character below the space.
std::optional<KeyHolder> find_key_holder(Database& database, const NewEvent& item) {
  const Event& event = *item.event;
  if (event.idempotency_key.empty()) return std::nullopt;
  if (const auto& former = item.terms.former_key; !former.empty()) {
    const auto holder = find_key_holder(database, event.tenant, former, former);
    if (holder && !holder->is_of_earlier_tenant) return holder;
  }
  std::string padded;
  padded.reserve(event.idempotency_key.size() + max_label_length);
  padded.append(event.idempotency_key).append(max_label_length, ' ');
  return find_key_holder(database, event.tenant, event.idempotency_key, padded);
}

FirstUse read_stored_use(Database& database, EventId first, const NewEvent& repeat,
                         std::size_t data_bytes) {
  static const auto sql = fmt::format(
      "SELECT e.type, CASE WHEN ?2 > 0 THEN substr(CAST(e.data AS BLOB), 1, ?2) END, e.reference,"
      "  t.ordering_key, e.occurred_at, t.deliver_at, e.created_at, NULL,"
      "  s.events, s.expires_at, s.callback, c.tick NOT NULL,"
      "  c.tick, c.salt, c.url, c.profile, c.secret, c.key_id, c.credentials"
      " FROM events e {}"
      " LEFT JOIN callbacks c ON c.tick = (SELECT callback FROM deliveries WHERE ?3 NOT NULL"
      "  AND event = e.tick AND (SELECT url FROM callbacks WHERE tick = callback) = ?3)"
      " LEFT JOIN subscriptions s ON s.tenant = e.tenant AND s.reference = ?4 AND s.url = ?5"
      " WHERE e.tick = ?1",
      extras_join);
  const auto url = own_callback_url(repeat);
  const auto subscribed = subscribed_url(repeat);
  const auto reference = repeat.subscription ? repeat.subscription->reference : std::string();
  auto rows = database.query(sql, first.tick, static_cast<std::int64_t>(data_bytes), url, reference,
                             subscribed);
  if (!rows.step()) throw DatabaseError("an event is lost");
  return read_first_use(rows, database.key());
}

Receipt stored_receipt(Database& database, EventId first) {
  Receipt receipt{.id = first, .duplicate = true};
  auto deliveries =
      database.query("SELECT tick, salt FROM deliveries WHERE event = ? ORDER BY tick", first.tick);
  while (deliveries.step()) receipt.deliveries.push_back(deliveries.next<DeliveryId>());
  return receipt;
}

}  // namespace

bool has_stored_key(Database& database, const NewEvent& item) {
  const auto holder = find_key_holder(database, item);
  return holder && !holder->is_of_earlier_tenant;
}

Receipts judge_keys(Database& database, const Parcel& parcel) {
  std::vector<std::pair<EventId, std::string_view>> displaced;
  std::vector<Receipt> receipts;
  receipts.reserve(parcel.size());
  std::map<std::pair<std::string_view, std::string_view>, const NewEvent*> new_keys;
  for (const auto& item : parcel) {
    const Event& event = *item.event;
    const auto holder = find_key_holder(database, item);
    if (holder && !holder->is_of_earlier_tenant) {
      if (!database.ask<bool>("SELECT type = ? AND data = ? FROM events WHERE tick = ?", event.type,
                              event.data, holder->id.tick)) {
        const auto first = read_stored_use(database, holder->id, item, bytes_to_compare(item));
        return idempotency_conflict(parcel, receipts.size(), &first.event);
      }
      receipts.push_back(stored_receipt(database, holder->id));
      continue;
    }
    if (holder) displaced.emplace_back(holder->id, event.idempotency_key);

    const NewEvent& first =
        event.idempotency_key.empty()
            ? item
            : *new_keys.try_emplace({event.tenant, event.idempotency_key}, &item).first->second;
    const bool is_repeat = &first != &item;
    if (is_repeat && (first.event->type != event.type || first.event->data != event.data))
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

void note_ignored(Database& database, const Parcel& parcel, std::vector<Receipt>& receipts) {
  for (std::size_t i = 0; i < parcel.size(); ++i) {
    Receipt& receipt = receipts[i];
    if (receipt.duplicate && has_more_to_compare(parcel[i]))
      receipt.ignored = ignored_in(parcel[i], read_stored_use(database, receipt.id, parcel[i], 0));
  }
}

}  // namespace hookspool::sqlite
