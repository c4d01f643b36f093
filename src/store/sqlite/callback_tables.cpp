#include "callback_tables.hpp"

#include "../credentials_text.hpp"
#include "columns.hpp"

namespace hookspool::sqlite {

void write_callback(Database& database, const Callback& callback) {
  const auto& [url, profile, secret, key_id, credentials] = callback.destination;
  const SealedRow row(database, "callbacks", callback.id);
  database.execute(
      "INSERT OR IGNORE INTO callbacks (tick, salt, url, profile, secret, key_id, credentials)"
      " VALUES (?, ?, ?, ?, ?, ?, ?)",
      callback.id.tick, callback.id.salt, url.text(), profile,
      row.seal("secret", secret.value_or(Secret()).reveal()), key_id,
      row.seal("credentials", to_stored_text(credentials)));
}

std::shared_ptr<const Callback> read_callback(Database& database, std::int64_t tick) {
  auto rows = database.query(
      "SELECT tick, salt, url, profile, secret, key_id, credentials FROM callbacks WHERE tick = ?",
      tick);
  if (!rows.step()) throw DatabaseError("a callback is lost");
  const auto id = rows.next<CallbackId>();
  return std::make_shared<const Callback>(
      Callback{.id = id, .destination = read_destination(rows, {database, "callbacks", id})});
}

void write_subscription(Database& database, const TemporarySubscription& subscription, Time now) {
  // More go than come, so the table shrinks, and no commit has to remove them all.
  database.execute(
      "DELETE FROM subscriptions WHERE (tenant, reference, url) IN"
      " (SELECT tenant, reference, url FROM subscriptions WHERE expires_at <= ? LIMIT 8)",
      now);
  database.execute(
      "REPLACE INTO subscriptions (tenant, reference, url, events, expires_at, callback)"
      " VALUES (?, ?, ?, ?, ?, ?)",
      subscription.tenant, subscription.reference, subscription.callback->destination.url.text(),
      to_json(subscription.events), subscription.expires_at, subscription.callback->id.tick);
}

std::vector<TemporarySubscription> read_subscriptions(Database& database) {
  std::vector<TemporarySubscription> subscriptions;
  auto rows =
      database.query("SELECT tenant, reference, expires_at, events, callback FROM subscriptions");
  while (rows.step()) {
    auto& subscription = subscriptions.emplace_back();
    rows.into(subscription.tenant, subscription.reference, subscription.expires_at);
    subscription.events = from_json<std::string>(database, rows.next<std::string>());
    subscription.callback = read_callback(database, rows.next<std::int64_t>());
  }
  return subscriptions;
}

void remove_subscriptions_of(Database& database, const std::string& tenant) {
  database.execute("DELETE FROM subscriptions WHERE tenant = ?", tenant);
}

}  // namespace hookspool::sqlite
