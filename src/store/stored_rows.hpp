#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "credentials_text.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/delivery.hpp"
#include "hookspool/core/records/directory_change.hpp"
#include "hookspool/core/records/event.hpp"
#include "hookspool/intake/endpoint_fields.hpp"
#include "hookspool/intake/quota_fields.hpp"
#include "hookspool/store/database_error.hpp"
#include "sealing.hpp"

// Turns records into columns and back, in the same way for every store. Each `read_` function takes
// the next columns of a store's `Rows`, and throws `DatabaseError` if they are damaged. Each
// `spread` calls `take` with the values of a record's columns.
namespace hookspool {

/// The texts of a stored JSON array. Empty text is an empty array.
[[nodiscard]] std::vector<std::string> texts_from(std::string_view array);

/// Metadata as a column has it, and back. The text is empty if there is none.
[[nodiscard]] std::string metadata_text(const Metadata& metadata);
[[nodiscard]] Metadata metadata_from(std::string_view text);

/// The column `audience` has an event's channels and its only endpoint, as a JSON object. It is
/// empty if the event has neither. PostgreSQL compares a repeat by this text, so its spelling is
/// part of the stored format.
[[nodiscard]] std::string audience_of(const Event& event);
void load_audience(std::string_view text, Event& event);

template <class T>
T undamaged(Result<T> read) {
  if (!read) throw DatabaseError("a stored value is damaged: " + read.error().detail);
  return take_value(std::move(read));
}

/// Reads `url, profile, secret, key_id, credentials`.
template <class Rows>
Destination read_destination(Rows& rows, const SealedRow& row) {
  auto url = Url::parse(rows.template next<std::string>());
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

/// Reads `old_secret, old_secret_until`.
template <class Rows>
std::optional<OldSecret> read_old_secret(Rows& rows, const SealedRow& row) {
  OldSecret old{.secret = Secret(row.read("old_secret", rows))};
  rows.into(old.until);
  return old.secret.reveal().empty() ? std::nullopt : std::optional(std::move(old));
}

inline constexpr std::string_view tenant_columns =
    "id, name, created_at, secret, old_secret, old_secret_until, first_tick, quota, "
    "default_profile, alias, metadata, updated_at";

template <class Rows>
Tenant read_tenant(Rows& rows, const MasterKey& key) {
  Tenant tenant;
  rows.into(tenant.id, tenant.name, tenant.created_at);
  const SealedRow row(key, "tenants", tenant.id);
  tenant.secret = Secret(row.read("secret", rows));
  tenant.old_secret = read_old_secret(rows, row);
  rows.into(tenant.first_tick);
  if (const auto quota = rows.template next<std::string>(); !quota.empty())
    tenant.quota = undamaged(read_quota(undamaged(JsonValue::parse(quota, 1))));
  rows.into(tenant.default_profile, tenant.alias);
  tenant.metadata = metadata_from(rows.template next<std::string>());
  rows.into(tenant.updated_at);
  return tenant;
}

void spread(const Tenant& tenant, const MasterKey& key, const auto& take) {
  const auto old = tenant.old_secret.value_or(OldSecret());
  const SealedRow row(key, "tenants", tenant.id);
  take(tenant.id, tenant.name, tenant.created_at, row.seal("secret", tenant.secret.reveal()),
       row.seal("old_secret", old.secret.reveal()), old.until, tenant.first_tick,
       tenant.quota == Quota() ? std::string() : show_quota(tenant.quota).source(),
       tenant.default_profile, tenant.alias, metadata_text(tenant.metadata), tenant.updated_at);
}

/// All options of an endpoint are in the one column `options`, so adding an option does not
/// change this list.
inline constexpr std::string_view endpoint_columns =
    "tick, salt, tenant, state, disabled_reason, resumed_at, created_at, updated_at,"
    " url, profile, secret, key_id, credentials, old_secret, old_secret_until, options,"
    " secret_origin";

template <class Rows>
Endpoint read_endpoint(Rows& rows, const MasterKey& key) {
  Endpoint endpoint;
  rows.into(endpoint.id, endpoint.tenant, endpoint.state, endpoint.disabled_reason,
            endpoint.resumed_at, endpoint.created_at, endpoint.updated_at);
  const SealedRow row(key, "endpoints", endpoint.id);
  endpoint.destination = read_destination(rows, row);
  endpoint.old_secret = read_old_secret(rows, row);
  undamaged(load_options(rows.template next<std::string>(), endpoint));
  rows.into(endpoint.secret_origin);
  return endpoint;
}

void spread(const Endpoint& endpoint, const MasterKey& key, const auto& take) {
  const auto& [url, profile, secret, key_id, credentials] = endpoint.destination;
  const auto old = endpoint.old_secret.value_or(OldSecret());
  const SealedRow row(key, "endpoints", endpoint.id);
  take(endpoint.id.tick, endpoint.id.salt, endpoint.tenant, endpoint.state,
       endpoint.disabled_reason, endpoint.resumed_at, endpoint.created_at, endpoint.updated_at,
       url.text(), profile, row.seal("secret", secret.value_or(Secret()).reveal()), key_id,
       row.seal("credentials", to_stored_text(credentials)),
       row.seal("old_secret", old.secret.reveal()), old.until, options_document(endpoint),
       endpoint.secret_origin);
}

inline constexpr std::string_view key_columns =
    "tick, salt, role, tenant, name, digest, created_at, expires_at, callbacks, is_portal_link";

template <class Rows>
ApiKey read_api_key(Rows& rows) {
  ApiKey key;
  rows.into(key.id, key.role, key.tenant, key.name, key.digest, key.created_at, key.expires_at,
            key.callbacks, key.is_portal_link);
  return key;
}

void spread(const ApiKey& key, const auto& take) {
  take(key.id.tick, key.id.salt, key.role, key.tenant, key.name, key.digest, key.created_at,
       key.expires_at, key.callbacks, key.is_portal_link);
}

inline constexpr std::string_view event_type_columns =
    "name, description, json_schema, example, is_archived, created_at, updated_at, metadata";

template <class Rows>
EventType read_event_type(Rows& rows) {
  EventType type;
  rows.into(type.name, type.description, type.schema, type.example, type.is_archived,
            type.created_at, type.updated_at);
  type.metadata = metadata_from(rows.template next<std::string>());
  return type;
}

void spread(const EventType& type, const auto& take) {
  take(type.name, type.description, type.schema, type.example, type.is_archived, type.created_at,
       type.updated_at, metadata_text(type.metadata));
}

inline constexpr std::string_view audit_columns =
    "tick, salt, at, key_name, tenant, action, subject, key_id, fields";

template <class Rows>
AuditEntry read_audit_entry(Rows& rows) {
  AuditEntry entry;
  rows.into(entry.id, entry.at, entry.key_name, entry.tenant, entry.action, entry.subject);
  entry.key_id = KeyId::parse(rows.template next<std::string>());
  entry.fields = texts_from(rows.template next<std::string>());
  return entry;
}

void spread(const AuditEntry& entry, const auto& take) {
  take(entry.id.tick, entry.id.salt, entry.at, entry.key_name, entry.tenant, entry.action,
       entry.subject, entry.key_id ? entry.key_id->text() : "", Json(entry.fields).source());
}

inline constexpr std::string_view callback_columns =
    "tick, salt, url, profile, secret, key_id, credentials";

template <class Rows>
std::shared_ptr<const Callback> read_callback(Rows& rows, const MasterKey& key) {
  const auto id = rows.template next<CallbackId>();
  return std::make_shared<const Callback>(
      Callback{.id = id, .destination = read_destination(rows, {key, "callbacks", id})});
}

void spread(const Callback& callback, const MasterKey& key, const auto& take) {
  const auto& [url, profile, secret, key_id, credentials] = callback.destination;
  const SealedRow row(key, "callbacks", callback.id);
  take(callback.id.tick, callback.id.salt, url.text(), profile,
       row.seal("secret", secret.value_or(Secret()).reveal()), key_id,
       row.seal("credentials", to_stored_text(credentials)));
}

/// Reads `tenant, reference, expires_at, events, only_key`, and leaves the callback to the caller.
template <class Rows>
TemporarySubscription read_subscription_terms(Rows& rows) {
  TemporarySubscription subscription;
  rows.into(subscription.tenant);
  auto [member, reference] = Subject::split(rows.template next<std::string>());
  subscription.member = std::move(member);
  subscription.reference = std::move(reference);
  rows.into(subscription.expires_at);
  subscription.events = texts_from(rows.template next<std::string>());
  subscription.only_key = KeyId::parse(rows.template next<std::string>());
  return subscription;
}

inline constexpr std::string_view attempt_columns =
    "number, started_at, duration, status, error, detail, response_body, is_manual";

template <class Rows>
Attempt read_attempt(Rows& rows) {
  Attempt attempt;
  rows.into(attempt.number, attempt.started_at, attempt.duration, attempt.status, attempt.error,
            attempt.detail, attempt.response_body, attempt.is_manual);
  return attempt;
}

/// Reads a store's `event_columns`, which leave out the data.
template <class Rows>
Event read_event(Rows& rows) {
  Event event;
  rows.into(event.id, event.tenant, event.type, event.reference, event.idempotency_key,
            event.occurred_at, event.created_at, event.ordering_key, event.deliver_at,
            event.traceparent, event.erased_at, event.content_type, event.request_id);
  load_audience(rows.template next<std::string>(), event);
  return event;
}

/// Reads a store's `delivery_columns`.
template <class Rows>
Delivery read_delivery(Rows& rows) {
  Delivery delivery;
  rows.into(delivery.id, delivery.event_id, delivery.tenant, delivery.type, delivery.reference,
            delivery.state, delivery.attempt_count, delivery.next_attempt_at, delivery.created_at,
            delivery.failure_reason, delivery.is_exception, delivery.callback_url);
  rows.into(delivery.lane, delivery.erased_at);
  delivery.endpoint_id = delivery.lane.endpoint();
  return delivery;
}

}  // namespace hookspool
