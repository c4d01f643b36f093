#include "columns.hpp"

#include <fmt/format.h>

#include "../credentials_text.hpp"
#include "hookspool/core/json_string.hpp"

namespace hookspool::sqlite {

std::string to_json(const std::vector<std::string>& texts) {
  std::vector<std::string> items;
  for (const auto& text : texts) append_json_string(items.emplace_back(), text);
  return fmt::format("[{}]", fmt::join(items, ","));
}

std::string to_json(const std::vector<Duration>& durations) {
  std::vector<Duration::rep> items;
  items.reserve(durations.size());
  for (const auto duration : durations) items.push_back(duration.count());
  return fmt::format("[{}]", fmt::join(items, ","));
}

Destination read_destination(Rows& rows, const SealedRow& row) {
  auto url = Url::parse(rows.next<std::string>());
  if (!url) throw DatabaseError("a stored URL is damaged");
  Destination destination{.url = *std::move(url)};
  rows.into(destination.profile);
  if (auto secret = row.read("secret", rows); !secret.empty())
    destination.secret.emplace(std::move(secret));
  rows.into(destination.key_id);
  auto credentials = credentials_from(row.read("credentials", rows));
  if (!credentials) throw DatabaseError("stored credentials are damaged");
  destination.credentials = *std::move(credentials);
  return destination;
}

Event read_event(Rows& rows) {
  Event event;
  rows.into(event.id, event.tenant, event.type, event.reference, event.idempotency_key,
            event.occurred_at, event.created_at, event.ordering_key, event.deliver_at,
            event.traceparent);
  return event;
}

Delivery read_delivery(Rows& rows) {
  Delivery delivery;
  rows.into(delivery.id, delivery.event_id, delivery.tenant, delivery.type, delivery.reference,
            delivery.state, delivery.attempt_count, delivery.next_attempt_at, delivery.created_at,
            delivery.failure_reason, delivery.is_exception, delivery.callback_url);
  delivery.endpoint_id = rows.next<LaneId>().endpoint();
  return delivery;
}

std::optional<OldSecret> read_old_secret(Rows& rows, const SealedRow& row) {
  OldSecret old{.secret = Secret(row.read("old_secret", rows))};
  rows.into(old.until);
  return old.secret.reveal().empty() ? std::nullopt : std::optional(std::move(old));
}

}  // namespace hookspool::sqlite
