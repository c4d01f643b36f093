#include "callback_tables.hpp"

#include "columns.hpp"

namespace hookspool::sqlite {

void write_callback(Database& database, const Callback& callback) {
  spread(callback, database.key(),
         row_writer(database, "INSERT OR IGNORE INTO callbacks", callback_columns));
}

std::shared_ptr<const Callback> read_callback(Database& database, std::int64_t tick) {
  static const auto sql = fmt::format("SELECT {} FROM callbacks WHERE tick = ?", callback_columns);
  auto rows = database.query(sql, tick);
  if (!rows.step()) throw DatabaseError("a callback is lost");
  return hookspool::read_callback(rows, database.key());
}

void write_subscription(Database& database, const TemporarySubscription& subscription, Time now) {
  // Remove up to 8 expired subscriptions for each new one. Expired ones then go faster than new
  // ones come, and no single commit has to remove them all.
  database.execute(
      "DELETE FROM subscriptions WHERE (tenant, reference, url) IN"
      " (SELECT tenant, reference, url FROM subscriptions WHERE expires_at <= ? LIMIT 8)",
      now);
  database.execute(
      "REPLACE INTO subscriptions (tenant, reference, url, events, expires_at, callback, only_key)"
      " VALUES (?, ?, ?, ?, ?, ?, ?)",
      subscription.tenant, subscription.subject().joined(),
      subscription.callback->destination.url.normal_text(), Json(subscription.events).source(),
      subscription.expires_at, subscription.callback->id.tick,
      subscription.only_key ? subscription.only_key->text() : "");
}

std::vector<TemporarySubscription> read_subscriptions(Database& database) {
  std::vector<TemporarySubscription> subscriptions;
  auto rows = database.query(
      "SELECT tenant, reference, expires_at, events, only_key, callback FROM subscriptions");
  while (rows.step()) {
    auto& subscription = subscriptions.emplace_back(read_subscription_terms(rows));
    subscription.callback = read_callback(database, rows.next<std::int64_t>());
  }
  return subscriptions;
}

void remove_subscription(Database& database, const EndedSubscription& ended) {
  const auto subject = ended.subject.joined();
  database.execute(
      "DELETE FROM subscriptions WHERE tenant = ? AND reference = ? AND (url = ? OR callback = ?)",
      ended.tenant, subject, ended.url, ended.callback.tick);
}

void remove_subscriptions_of(Database& database, const std::string& tenant) {
  database.execute("DELETE FROM subscriptions WHERE tenant = ?", tenant);
}

}  // namespace hookspool::sqlite
