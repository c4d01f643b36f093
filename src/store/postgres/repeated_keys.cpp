#include "repeated_keys.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "columns.hpp"
#include "repeats.hpp"

namespace hookspool::postgres {
namespace {

/// First uses by the place of their repeat. One that has been purged since the commit is missing.
using FirstUses = std::map<std::size_t, FirstUse>;

Result<FirstUses> read_first_uses(Database& database, const Batch& batch,
                                  const std::vector<RepeatedKey>& repeats) {
  Table wanted;
  for (std::size_t place = 0; const auto& [parcel, index, first, is_conflict] : repeats) {
    const NewEvent& item = batch.parcels[parcel][index];
    wanted.add_row(place++, first.tick, first.salt, is_conflict ? bytes_to_compare(item) : 0,
                   is_conflict ? std::string() : own_callback_url(item), subscribed_subject(item),
                   subscribed_url(item));
  }
  Parameters parameters;
  const auto sql = fmt::format(
      "SELECT r.place, e.type, substring(e.data FROM 1 FOR r.bytes::integer), e.reference,"
      "  e.ordering_key, e.occurred_at, e.deliver_at, e.created_at, e.erased_at, e.content_type,"
      "  e.audience, s.events, s.expires_at, s.callback, c.tick IS NOT NULL, {0}"
      " FROM {1} (place, tick, salt, bytes, url, reference, subscribed_url)"
      " CROSS JOIN LATERAL (SELECT * FROM events WHERE tick = r.tick AND salt = r.salt LIMIT 1) e"
      " LEFT JOIN LATERAL (SELECT {0} FROM (SELECT * FROM deliveries WHERE r.url IS NOT NULL"
      "   AND event = e.tick AND event_salt = e.salt OFFSET 0) d {2}"
      "  WHERE c.url = r.url LIMIT 1) c ON true"
      " LEFT JOIN LATERAL (SELECT * FROM subscriptions WHERE tenant = e.tenant"
      "  AND reference = r.reference AND sha256(url) = sha256(r.subscribed_url) LIMIT 1) s ON true",
      joined_callback_columns, parameters.add_rows(wanted), its_callback);
  return database.fetch(parameters.into(sql), [&](Rows& rows) {
    FirstUses uses;
    while (rows.step()) {
      const auto place = rows.next<std::size_t>();
      uses.emplace(place, read_first_use(rows, database.key()));
    }
    return uses;
  });
}

}  // namespace

std::string with_former_keys(std::string events, const Batch& batch, Parameters& parameters) {
  Array places(Type::bigint);
  Array tenants(Type::bytea);
  Array keys(Type::bytea);
  std::int64_t place = 0;
  for (const auto& parcel : batch.parcels) {
    for (const auto& item : parcel) {
      ++place;
      if (item.terms.former_key.empty()) continue;
      places.add(place);
      tenants.add(item.event->tenant);
      keys.add(item.terms.former_key);
    }
  }
  if (places.size() == 0) return events;
  const std::vector arguments{std::move(events), parameters.add(places) + "::bigint[]",
                              parameters.add(tenants) + "::bytea[]",
                              parameters.add(keys) + "::bytea[]"};
  return fmt::format("with_former_keys({})", fmt::join(arguments, ", "));
}

void explain_repeats(Database& database, const Batch& batch,
                     const std::vector<RepeatedKey>& repeats, std::vector<Receipts>& answers) {
  std::vector<RepeatedKey> to_read;
  for (const auto& repeat : repeats) {
    const Parcel& parcel = batch.parcels[repeat.parcel];
    // A refused parcel is not stored, so a first use within it can only be found in memory.
    const auto own = repeat.is_conflict
                         ? std::ranges::find(parcel, repeat.first,
                                             [](const NewEvent& item) { return item.event->id; })
                         : parcel.end();
    if (own != parcel.end()) {
      answers[repeat.parcel] = idempotency_conflict(parcel, repeat.index, own->event.get());
    } else if (repeat.is_conflict || has_more_to_compare(parcel[repeat.index])) {
      to_read.push_back(repeat);
    }
  }
  if (to_read.empty()) return;

  const auto uses = read_first_uses(database, batch, to_read);
  for (std::size_t place = 0; place < to_read.size(); ++place) {
    const RepeatedKey& repeat = to_read[place];
    const Parcel& parcel = batch.parcels[repeat.parcel];
    Receipts& answer = answers[repeat.parcel];
    const FirstUse* first = uses && uses->contains(place) ? &uses->at(place) : nullptr;
    if (repeat.is_conflict) {
      answer =
          idempotency_conflict(parcel, repeat.index, first != nullptr ? &first->event : nullptr);
    } else if (!uses) {
      answer = Failure(uses.error());
    } else if (first != nullptr) {
      answer->at(repeat.index).ignored = ignored_in(parcel[repeat.index], *first);
    }
  }
}

}  // namespace hookspool::postgres
