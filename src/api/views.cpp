#include "hookspool/api/views.hpp"

#include <algorithm>
#include <chrono>
#include <string_view>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/dispatch/type_warnings.hpp"
#include "hookspool/dispatch/waiting.hpp"
#include "hookspool/intake/endpoint_fields.hpp"
#include "hookspool/intake/metadata_fields.hpp"
#include "hookspool/intake/quota_fields.hpp"
#include "hookspool/net/tls_identity.hpp"
#include "hookspool/profile/verification_steps.hpp"

namespace hookspool {
namespace {

Json view_client_certificate(const TlsIdentity* tls) {
  const auto chain = summarize_certificates(tls != nullptr ? tls->cert() : std::string_view());
  if (chain.empty()) return {};
  const auto& own = chain.front();
  return JsonObject{{"subject", own.subject},
                    {"issuer", own.issuer},
                    {"valid_from", own.not_before},
                    {"expires_at", own.not_after}};
}

std::string_view field_with_stray_placeholder(const Destination& destination) {
  if (destination.url.target.find("$%7B") != std::string::npos ||
      destination.url.target.find("${") != std::string::npos)
    return "url";
  const auto has_one = [](const SecretHeader& header) {
    return header.value.reveal().find("${") != std::string::npos;
  };
  return std::ranges::any_of(destination.credentials.headers, has_one) ? "headers" : "";
}

bool has_own_header(const Endpoint& endpoint, std::string_view name) {
  const auto has_name = [&](const auto& header) { return equals_ignoring_case(header.name, name); };
  const auto gives_it = [&](const auto& header) { return header.value && has_name(header); };
  return std::ranges::any_of(endpoint.destination.credentials.headers, has_name) ||
         (endpoint.request && std::ranges::any_of(endpoint.request->headers, gives_it));
}

std::vector<std::string> endpoint_warnings(const Endpoint& endpoint, const Profile* profile) {
  std::vector<std::string> warnings;
  // Certificates are judged by the machine's clock, even in a cluster.
  if (const auto& tls = endpoint.destination.credentials.tls)
    warnings =
        certificate_warnings(*tls, std::chrono::floor<Duration>(std::chrono::system_clock::now()));
  if (const auto field = field_with_stray_placeholder(endpoint.destination); !field.empty()) {
    warnings.push_back(
        fmt::format("`{}` seems to have a placeholder, and is sent as it is. Only "
                    "the parts of `request` are templates.",
                    field));
  }
  if (profile == nullptr) return warnings;
  for (const auto& name : profile->expected_headers) {
    if (has_own_header(endpoint, name)) continue;
    warnings.push_back(
        fmt::format("Receivers of the profile {} may refuse a request without the "
                    "header {}. Give it in `request.headers`.",
                    profile->name, name));
  }
  for (auto& warning : warnings_of(endpoint.events, *profile)) {
    if (warnings.size() < most_warnings) warnings.push_back(std::move(warning));
  }
  return warnings;
}

JsonObject view(const Profile& profile) {
  const auto types = Json::array(profile.samples, [](const Sample& sample) {
    return JsonObject{{"type", sample.type}, {"sample", JsonValue::of_checked(sample.data)}};
  });
  return {{"name", profile.name},
          {"description", Json::or_null(profile.description)},
          {"algorithm", profile.signature ? Json(profile.signature->algorithm) : Json()},
          {"secret_source", profile.secret_source},
          {"retry", profile.retry},
          {"timeout", profile.timeout},
          {"https_only", profile.requirements.https},
          {"needs_basic_auth", profile.requirements.login},
          {"one_per_tenant", profile.requirements.one_per_tenant},
          {"any_type", profile.any_type},
          {"types", types},
          {"verification", verification_steps(profile)}};
}

Json overlap_end(const std::optional<OldSecret>& old) {
  return old ? Json(old->until) : Json();
}

/// Adds a secret that is shown this once, if there is one.
JsonObject with_secret(JsonObject object, std::string_view name, const Secret* shown) {
  if (shown != nullptr) object.add(name, shown->reveal());
  return object;
}

/// Only a record that has such a text has the member, so all others look as in earlier releases.
JsonObject with_text(JsonObject object, std::string_view name, const std::string& text) {
  if (!text.empty()) object.add(name, text);
  return object;
}

/// Only what is erased has the member, so all else looks as it does in earlier releases.
JsonObject with_erasure(JsonObject object, std::optional<Time> erased_at) {
  if (erased_at) object.add("erased_at", erased_at);
  return object;
}

}  // namespace

JsonObject view_page(const Json& items, const Json& next_cursor) {
  return {{"items", items}, {"next_cursor", next_cursor}};
}

Json view_origin(const Endpoint* endpoint, std::string_view callback_url) {
  const auto url =
      endpoint != nullptr ? endpoint->destination.url : Url::parse(callback_url).value_or(Url());
  return Json::or_null(url.written_origin());
}

JsonObject view(const Event& event) {
  auto object = with_erasure({{"id", event.id},
                              {"tenant", event.tenant},
                              {"type", event.type},
                              {"reference", Json::or_null(event.reference)},
                              {"idempotency_key", Json::or_null(event.idempotency_key)},
                              {"ordering_key", Json::or_null(event.ordering_key)},
                              {"occurred_at", event.occurred_at},
                              {"deliver_at", event.deliver_at},
                              {"created_at", event.created_at}},
                             event.erased_at);
  if (!event.channels.empty()) object.add("channels", event.channels);
  if (event.only_endpoint) object.add("endpoint", event.only_endpoint);
  if (!event.request_id.empty()) object.add("request_id", event.request_id);
  return with_text(std::move(object), "content_type", event.content_type);
}

JsonObject view(const EventDetail& detail, const LaneConditions& lanes) {
  auto object = view(detail.event);
  object.add("deliveries",
             Json::array(detail.deliveries, [&](auto& item) { return view(item, lanes); }));
  object.add("data", JsonValue::of_checked(detail.event.erased_at ? std::string_view("null")
                                                                  : detail.event.data));
  return object;
}

JsonObject view(const Delivery& delivery, const LaneConditions& lanes) {
  auto object = with_erasure({{"id", delivery.id},
                              {"event_id", delivery.event_id},
                              {"endpoint_id", delivery.endpoint_id},
                              {"callback_url", Json::or_null(delivery.callback_url)},
                              {"tenant", delivery.tenant},
                              {"type", delivery.type},
                              {"reference", Json::or_null(delivery.reference)},
                              {"state", delivery.state},
                              {"attempt_count", delivery.attempt_count},
                              {"next_attempt_at", delivery.next_attempt_at},
                              {"created_at", delivery.created_at},
                              {"failure_reason", Json::or_null(delivery.failure_reason)},
                              {"is_exception", delivery.is_exception}},
                             delivery.erased_at);
  if (delivery.state != DeliveryState::pending) return object;
  const auto waiting = explain_wait(delivery, lanes.of(delivery.lane), lanes.now.utc);
  object.add("waiting_for", waiting.cause)
      .add("waiting_reason", waiting.reason)
      .add("waiting_until", waiting.until);
  return object;
}

JsonObject view(const Attempt& attempt) {
  JsonObject object{{"number", attempt.number},
                    {"started_at", attempt.started_at},
                    {"duration_ms", attempt.duration / 1ms},
                    {"status", attempt.status},
                    {"error", attempt.error},
                    {"detail", attempt.detail},
                    {"response_body", attempt.response_body}};
  if (attempt.is_manual) object.add("is_manual", true);
  return object;
}

JsonObject view(const DeliveryDetail& detail, const LaneConditions& lanes) {
  const auto attempts = Json::array(detail.attempts, [](auto& item) { return view(item); });
  return view(detail.delivery, lanes).add("attempts", attempts);
}

JsonObject view(const TestResult& result) {
  return view(result.attempt)
      .add("outcome", result.outcome)
      .add("delivery_id", result.delivery_id)
      .add("type", result.type);
}

JsonObject view(const ProfileCatalog& profiles) {
  return view_page(Json::array(profiles.all(), [](auto& profile) { return view(profile); }));
}

JsonObject view(const Endpoint& endpoint, const Tenant& tenant, const ProfileCatalog& profiles,
                const Secret* shown) {
  JsonObject object{{"id", endpoint.id}};
  for (const auto& field : endpoint_fields()) {
    if (field.show == nullptr) continue;
    const auto value = field.show(endpoint);
    if (!field.is_omitted_if_null || value.source() != "null") object.add(field.name, value);
  }

  // The remaining members are worked out or kept by hookspool, and no request can set them. In a
  // cluster, the endpoint may have a profile that this node lacks.
  const auto* profile = profiles.find(endpoint.destination.profile).value_or(nullptr);
  const auto& secret = endpoint.destination.secret;
  const auto public_key = profile != nullptr && profile->signature
                              ? profile->signature->public_key(secret ? *secret : tenant.secret)
                              : "";
  object.add("disabled_reason", Json::or_null(endpoint.disabled_reason))
      .add("overlap_until", overlap_end(endpoint.old_secret))
      .add("public_key", Json::or_null(public_key))
      .add("created_at", endpoint.created_at)
      .add("updated_at", endpoint.updated_at)
      .add("client_cert", view_client_certificate(endpoint.destination.credentials.tls.get()))
      .add("warnings", endpoint_warnings(endpoint, profile));
  return with_secret(std::move(object), "secret", shown);
}

JsonObject view(const Tenant& tenant, const Secret* shown) {
  JsonObject object{{"id", tenant.id},
                    {"name", Json::or_null(tenant.name)},
                    {"quota", show_quota(tenant.quota)},
                    {"overlap_until", overlap_end(tenant.old_secret)},
                    {"created_at", tenant.created_at}};
  // A tenant that uses neither of the newer fields must look as it does in earlier releases.
  if (!tenant.alias.empty() || !tenant.metadata.empty())
    object.add("updated_at", tenant.updated_at.value_or(tenant.created_at));
  if (!tenant.alias.empty()) object.add("alias", tenant.alias);
  if (!tenant.metadata.empty()) object.add("metadata", show_metadata(tenant.metadata));
  return with_secret(with_text(std::move(object), "default_profile", tenant.default_profile),
                     "secret", shown);
}

JsonObject view(const TemporarySubscription& subscription) {
  const Destination& destination = subscription.callback->destination;
  return {{"id", subscription.callback->id},
          {"tenant", subscription.tenant},
          {"reference", subscription.reference},
          {"member", Json::or_null(subscription.member)},
          {"url", destination.url},
          {"profile", destination.profile},
          {"events", subscription.events},
          {"only_key_id", subscription.only_key},
          {"expires_at", subscription.expires_at}};
}

JsonObject view(const ApiKey& key, const Secret* token) {
  return with_secret({{"id", key.id},
                      {"role", key.role},
                      {"tenant", Json::or_null(key.tenant)},
                      {"name", Json::or_null(key.name)},
                      {"callbacks", key.callbacks},
                      {"expires_at", key.expires_at},
                      {"created_at", key.created_at}},
                     "token", token);
}

JsonObject view(const AuditEntry& entry) {
  return {{"id", entry.id},
          {"at", entry.at},
          {"key_id", entry.key_id},
          {"key_name", Json::or_null(entry.key_name)},
          {"tenant", Json::or_null(entry.tenant)},
          {"action", entry.action},
          {"subject", Json::or_null(entry.subject)},
          {"fields", entry.fields}};
}

JsonObject view(const Url& url, const Message& message) {
  const auto headers = Json::array(message.headers, [](const Header& header) {
    return JsonObject{{"name", header.name}, {"value", header.value}};
  });
  JsonObject request{{"method", message.method},
                     {"url", message.url_from(url)},
                     {"headers", headers},
                     {"body", message.body}};
  if (!is_utf8(message.body)) request.add("body_base64", to_base64(message.body));
  return request;
}

JsonObject view_caller(const ApiKey* key) {
  const auto shown = key != nullptr ? *key : ApiKey{.role = Role::admin};
  JsonObject caller{{"key_id", key != nullptr ? Json(key->id) : Json()},
                    {"role", shown.role},
                    {"tenant", Json::or_null(shown.tenant)},
                    {"name", Json::or_null(shown.name)}};
  if (shown.callbacks != CallbackRights::any) caller.add("callbacks", shown.callbacks);
  if (shown.expires_at) caller.add("expires_at", shown.expires_at);
  if (shown.is_portal_link) caller.add("portal_link", true);
  return caller;
}

}  // namespace hookspool
