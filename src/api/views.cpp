#include "hookspool/api/views.hpp"

#include <algorithm>
#include <cstdint>
#include <string_view>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "hookspool/api/status_views.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/core/version.hpp"
#include "hookspool/intake/subscriptions.hpp"

namespace hookspool {
namespace {

using Json = nlohmann::ordered_json;

std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// `json` is spliced in as text, so that it stays the bytes that came.
std::string with_member(std::string object, std::string_view name, std::string_view json) {
  object.pop_back();
  object.append(",\"").append(name).append("\":").append(json).append("}");
  return object;
}

// Every member is always there. What is absent or empty is null.
Json value(const std::string& text) {
  return text.empty() ? Json() : Json(text);
}
Json value(int number) {
  return number;
}
Json value(Time time) {
  return format_time(time);
}
Json value(Duration duration) {
  return format_duration(duration);
}
Json value(AttemptError error) {
  return name_of(error);
}
Json value(Rate rate) {
  return rate.text();
}
Json value(StatusRange statuses) {
  return statuses.text();
}
template <class Kind>
Json value(Id<Kind> id) {
  return id.text();
}
Json value(const SecretHeader& header) {
  return {{"name", header.name}};
}
Json value(const Attempt& attempt);
Json value(const Delivery& delivery);
Json value(const Header& header) {
  return {{"name", header.name}, {"value", header.value}};
}
Json value(const Activity& span) {
  const auto milliseconds = [&](Duration duration) {
    return span.attempts == 0 ? Json() : Json(static_cast<double>(duration.count()) / 1000);
  };
  return {{"start", value(span.start)},
          {"accepted", span.accepted},
          {"attempts", span.attempts},
          {"succeeded", span.succeeded},
          {"failed", span.failed},
          {"mean_ms", milliseconds(span.total_duration / std::max<std::int64_t>(span.attempts, 1))},
          {"max_ms", milliseconds(span.longest)}};
}

template <class T>
Json value(const std::vector<T>& items) {
  auto array = Json::array();
  for (const auto& item : items) array.push_back(value(item));
  return array;
}

template <class T>
Json value(const std::optional<T>& item) {
  return item ? value(*item) : Json();
}

Json value(const Event& event) {
  return {{"id", event.id.text()},
          {"tenant", event.tenant},
          {"type", event.type},
          {"reference", value(event.reference)},
          {"idempotency_key", value(event.idempotency_key)},
          {"ordering_key", value(event.ordering_key)},
          {"occurred_at", value(event.occurred_at)},
          {"deliver_at", value(event.deliver_at)},
          {"created_at", value(event.created_at)}};
}

Json value(const Delivery& delivery) {
  return {{"id", delivery.id.text()},
          {"event_id", delivery.event_id.text()},
          {"endpoint_id", value(delivery.endpoint_id)},
          {"callback_url", value(delivery.callback_url)},
          {"tenant", delivery.tenant},
          {"type", delivery.type},
          {"reference", value(delivery.reference)},
          {"state", name_of(delivery.state)},
          {"attempt_count", delivery.attempt_count},
          {"next_attempt_at", value(delivery.next_attempt_at)},
          {"created_at", value(delivery.created_at)},
          {"failure_reason", value(delivery.failure_reason)},
          {"is_exception", delivery.is_exception}};
}

Json value(const Attempt& attempt) {
  return {{"number", attempt.number},
          {"started_at", value(attempt.started_at)},
          {"duration_ms", attempt.duration / 1ms},
          {"status", value(attempt.status)},
          {"error", value(attempt.error)},
          {"detail", attempt.detail},
          {"response_body", attempt.response_body}};
}

Json value(const OAuth2Client* client) {
  if (client == nullptr) return {};
  return {{"token_url", client->token_url.text()},
          {"client_id", client->client_id},
          {"scope", value(client->scope)},
          {"client_auth", name_of(client->client_auth)}};
}

Json value(const TlsIdentity* identity) {
  if (identity == nullptr) return {};
  return {{"ca", value(identity->ca())}, {"cert", value(identity->cert())}};
}

Json value(const QueueReport::Lane& lane) {
  const auto* endpoint = lane.endpoint;
  const auto url = endpoint != nullptr ? endpoint->destination.url
                                       : Url::parse(lane.stored.callback_url).value_or(Url());
  return {{"endpoint_id", value(lane.stored.lane.endpoint())},
          {"tenant", endpoint != nullptr ? value(endpoint->tenant) : Json()},
          {"name", endpoint != nullptr ? value(endpoint->name) : Json()},
          {"origin", value(url.origin)},
          {"state", name_of(lane.state)},
          {"pending", lane.stored.pending},
          {"exceptions", lane.stored.exceptions},
          {"in_flight", lane.in_flight},
          {"oldest_due_at", value(lane.oldest_due_at)},
          {"next_attempt_at", value(lane.stored.next_attempt_at)},
          {"node", value(lane.node)}};
}

Json value(const NodeRecord& node, NodeId self, const QueueReport& queue) {
  std::int64_t lanes = 0;
  std::int64_t pending = 0;
  std::size_t in_flight = 0;
  for (const auto& lane : queue.lanes) {
    if (lane.node != node.identity.id || lane.stored.pending == 0) continue;
    ++lanes;
    pending += lane.stored.pending;
    in_flight += lane.in_flight;
  }
  return {{"id", value(node.identity.id)},
          {"host", node.identity.host},
          {"pid", node.identity.pid},
          {"version", node.identity.version},
          {"state", name_of(node.state)},
          {"is_self", node.identity.id == self},
          {"started_at", value(node.started_at)},
          {"renewed_at", value(node.renewed_at)},
          {"slots", node.slots.count()},
          {"lanes", lanes},
          {"pending", pending},
          {"in_flight", in_flight}};
}

Json overlap_end(const std::optional<OldSecret>& old) {
  return old ? value(old->until) : Json();
}

std::string dump_profile(const Profile& profile) {
  std::vector<std::string> types;
  types.reserve(profile.samples.size());
  for (const auto& [type, data] : profile.samples)
    types.push_back(with_member(dump(Json::object({{"type", type}})), "sample", data));
  auto text =
      dump({{"name", profile.name},
            {"description", value(profile.description)},
            {"algorithm", profile.signature ? Json(name_of(profile.signature->algorithm)) : Json()},
            {"secret_source", name_of(profile.secret_source)},
            {"retry", value(profile.retry)},
            {"timeout", value(profile.timeout)},
            {"https_only", profile.requirements.https},
            {"needs_basic_auth", profile.requirements.login},
            {"one_per_tenant", profile.requirements.one_per_tenant},
            {"any_type", profile.any_type}});
  return with_member(std::move(text), "types", fmt::format("[{}]", fmt::join(types, ",")));
}

std::string dump_with_secret(Json json, const Secret* shown) {
  if (shown != nullptr) json["secret"] = shown->reveal();
  return dump(json);
}

}  // namespace

std::string view(const Event& event) {
  return dump(value(event));
}

std::string view(const EventDetail& detail) {
  auto json = value(detail.event);
  json["deliveries"] = value(detail.deliveries);

  return with_member(dump(json), "data", detail.event.data);
}

std::string view(const Delivery& delivery) {
  return dump(value(delivery));
}

std::string view(const DeliveryDetail& detail) {
  auto json = value(detail.delivery);
  json["attempts"] = value(detail.attempts);
  return dump(json);
}

std::string view(const TestResult& result) {
  auto json = value(result.attempt);
  json["outcome"] = name_of(result.outcome);
  json["delivery_id"] = result.delivery_id.text();
  json["type"] = result.type;
  return dump(json);
}

std::string view(const ProfileCatalog& profiles) {
  std::vector<std::string> items;
  for (const auto& profile : profiles.all()) items.push_back(dump_profile(profile));
  return fmt::format(R"({{"items":[{}],"next_cursor":null}})", fmt::join(items, ","));
}

std::string view(const Endpoint& endpoint, const Tenant& tenant, const ProfileCatalog& profiles,
                 const Secret* shown) {
  const auto& [url, profile_name, secret, key_id, credentials] = endpoint.destination;
  // The daemon does not start without the profile of a stored endpoint.
  const Profile& profile = *profiles.find(profile_name).value();
  const auto public_key =
      profile.signature ? profile.signature->public_key(secret ? *secret : tenant.secret) : "";
  auto text = dump_with_secret(
      {{"id", endpoint.id.text()},
       {"tenant", endpoint.tenant},
       {"name", value(endpoint.name)},
       {"description", value(endpoint.description)},
       {"url", url.text()},
       {"events", value(endpoint.events)},
       {"profile", profile.name},
       {"secret_source", name_of(secret ? SecretSource::endpoint : SecretSource::tenant)},
       {"overlap_until", overlap_end(endpoint.old_secret)},
       {"public_key", value(public_key)},
       {"key_id", key_id.empty() ? endpoint.id.text() : key_id},
       {"headers", value(credentials.headers)},
       {"username", credentials.login ? Json(credentials.login->username) : Json()},
       {"oauth2", value(credentials.oauth2.get())},
       {"tls", value(credentials.tls.get())},
       {"retry", value(endpoint.retry)},
       {"timeout", value(endpoint.timeout)},
       {"max_concurrency", value(endpoint.max_concurrency)},
       {"rate_limit", value(endpoint.rate_limit)},
       {"success_statuses",
        endpoint.success_statuses.empty() ? Json() : value(endpoint.success_statuses)},
       {"state", name_of(endpoint.state)},
       {"disabled_reason", value(endpoint.disabled_reason)},
       {"created_at", value(endpoint.created_at)},
       {"updated_at", value(endpoint.updated_at)},
       {"warnings", value(warnings_of(endpoint.events, profile))}},
      shown);
  const auto& filter = endpoint.filter.source();
  return with_member(std::move(text), "filter", filter.empty() ? "null" : filter);
}

std::string view(const Tenant& tenant, const Secret* shown) {
  return dump_with_secret({{"id", tenant.id},
                           {"name", value(tenant.name)},
                           {"overlap_until", overlap_end(tenant.old_secret)},
                           {"created_at", value(tenant.created_at)}},
                          shown);
}

std::string view(const ApiKey& key, const Secret* token) {
  Json json{{"id", key.id.text()},
            {"role", name_of(key.role)},
            {"tenant", value(key.tenant)},
            {"name", value(key.name)},
            {"created_at", value(key.created_at)}};
  if (token != nullptr) json["token"] = token->reveal();
  return dump(json);
}

std::string view(const AuditEntry& entry) {
  return dump({{"id", entry.id.text()},
               {"at", value(entry.at)},
               {"key_id", value(entry.key_id)},
               {"key_name", value(entry.key_name)},
               {"tenant", value(entry.tenant)},
               {"action", entry.action},
               {"subject", value(entry.subject)},
               {"fields", entry.fields}});
}

std::string view_caller(const ApiKey* key) {
  const auto shown = key != nullptr ? *key : ApiKey{.role = Role::admin};
  return dump({{"key_id", key != nullptr ? value(key->id) : Json()},
               {"role", name_of(shown.role)},
               {"tenant", value(shown.tenant)},
               {"name", value(shown.name)}});
}

std::vector<std::string> warnings_of(std::span<const std::string> patterns,
                                     const Profile& profile) {
  std::vector<std::string> warnings;
  if (profile.any_type) return warnings;
  std::vector<std::string_view> types;
  types.reserve(profile.samples.size());
  for (const auto& sample : profile.samples) types.emplace_back(sample.type);
  for (const auto& pattern : patterns) {
    if (std::ranges::any_of(types, [&](auto type) { return pattern_matches(pattern, type); }))
      continue;
    warnings.push_back(fmt::format("{} is no event type that the profile {} knows. {}",
                                   excerpt(pattern), profile.name, suggest_name(pattern, types)));
  }
  return warnings;
}

std::string view(const QueueReport& queue, std::size_t max_lanes) {
  auto items = Json::array();
  for (std::size_t i = 0; i < std::min(max_lanes, queue.lanes.size()); ++i)
    items.push_back(value(queue.lanes[i]));
  return dump({{"version", version()},
               {"pending", queue.pending},
               {"exceptions", queue.exceptions},
               {"oldest_due_at", value(queue.oldest_due_at)},
               {"items", items},
               {"next_cursor", nullptr}});
}

std::string view(const Node* self, const QueueReport& queue) {
  auto items = Json::array();
  if (self != nullptr) {
    for (const auto& node : self->nodes()) items.push_back(value(node, self->id(), queue));
  }
  return dump({{"items", std::move(items)}, {"next_cursor", nullptr}});
}

std::string view(const std::vector<Activity>& spans, Duration step) {
  return dump({{"step", value(step)}, {"items", value(spans)}});
}

std::string view(const std::vector<OutboxReport>& outboxes) {
  auto items = Json::array();
  for (const auto& [database, state, problem, contents] : outboxes) {
    auto marked = Json::array();
    for (const auto& row : contents.first_marked)
      marked.push_back({{"id", row.id}, {"error", row.error}});
    items.push_back({{"database", database},
                     {"state", name_of(state)},
                     {"problem", value(problem)},
                     {"waiting", contents.waiting},
                     {"waiting_since", value(contents.waiting_since)},
                     {"marked", contents.marked},
                     {"first_marked", marked}});
  }
  return dump({{"items", items}, {"next_cursor", nullptr}});
}

std::string view(const Url& url, const Message& message) {
  return dump({{"method", "POST"},
               {"url", url.text()},
               {"headers", value(message.headers)},
               {"body", message.body}});
}

}  // namespace hookspool
