#include "endpoint_fields.hpp"

#include <array>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/destination_fields.hpp"
#include "hookspool/net/tls_identity.hpp"
#include "registration.hpp"

namespace hookspool {
namespace {

constexpr auto field_names = std::to_array<std::string_view>(
    {"url",       "tenant",          "name",          "description", "events",
     "profile",   "secret",          "secret_source", "key_id",      "headers",
     "username",  "password",        "oauth2",        "tls",         "retry",
     "timeout",   "max_concurrency", "state",         "filter",      "success_statuses",
     "rate_limit"});

constexpr std::size_t max_statuses = 100;

Result<> read_labels(const Fields& fields, const Limits& limits, Endpoint& endpoint) {
  endpoint.tenant = HS_TRY(fields.read("tenant", parse_tenant_id)).value_or(endpoint.tenant);
  if (fields.mentions("name")) endpoint.name = HS_TRY(fields.label("name"));
  if (fields.mentions("description")) {
    endpoint.description = HS_TRY(fields.text("description"));
    if (count_characters(endpoint.description) > limits.max_description_length) {
      return in_field("description",
                      too_long(limits.max_description_length, "max_description_length").value());
    }
  }
  return {};
}

Result<> read_subscription(const Fields& fields, Endpoint& endpoint) {
  if (const auto filter = fields.json("filter"))
    endpoint.filter =
        fields.has_value("filter") ? HS_TRY(within("filter", Filter::parse(*filter))) : Filter();
  const auto given = fields.json("events");
  if (!given) return {};
  endpoint.events = given->kind() == JsonValue::Kind::null
                        ? Endpoint().events
                        : HS_TRY(fields.read_list("events", max_patterns, parse_pattern))
                              .value_or(std::vector<std::string>());
  // Some senders take an empty list or a blank for everything, and others for nothing.
  if (endpoint.events.empty()) {
    return in_field("events",
                    {.detail = R"(The list is empty. Name a type, or write ["*"] for all.)"});
  }
  return {};
}

Result<Duration> parse_wait(std::string_view text) {
  auto wait = parse_duration(text);
  if (!wait) wait.error().detail += R"( List the wait after each failure, as in ["1m", "5m"].)";
  return wait;
}

Result<> read_overrides(const Fields& fields, Endpoint& endpoint) {
  if (fields.mentions("retry"))
    endpoint.retry = HS_TRY(fields.read_list("retry", max_retries, parse_wait));
  if (fields.mentions("timeout")) endpoint.timeout = HS_TRY(fields.read("timeout", parse_timeout));
  if (fields.mentions("rate_limit"))
    endpoint.rate_limit = HS_TRY(fields.read("rate_limit", Rate::parse));
  if (fields.mentions("success_statuses")) {
    const auto statuses =
        HS_TRY(fields.read_list("success_statuses", max_statuses, StatusRange::parse));
    if (statuses && statuses->empty()) {
      return in_field(
          "success_statuses",
          {.detail =
               R"(The list is empty, so nothing could succeed. Write one like ["2xx", "302"], or null for the profile's.)"});
    }
    endpoint.success_statuses = statuses.value_or(std::vector<StatusRange>());
  }
  if (fields.mentions("max_concurrency")) {
    const auto most = HS_TRY(fields.whole_number("max_concurrency", 1, max_endpoint_concurrency));
    endpoint.max_concurrency = most ? std::optional(static_cast<int>(*most)) : std::nullopt;
  }
  return {};
}

Result<> check_tls(const Destination& destination) {
  const auto& [headers, login, oauth2, tls] = destination.credentials;
  if (!tls) return {};
  if (!destination.url.tls && (!oauth2 || !oauth2->token_url.tls))
    return invalid("This has no effect on an http:// URL. Use https://, or leave it out.");
  return check_tls_identity(*tls);
}

/// A `secret` in the fields has been read by now.
Result<> settle_secret(const Fields& fields, const Profile& profile, const Endpoint* before,
                       Endpoint& endpoint) {
  auto& secret = endpoint.destination.secret;
  const bool is_given = fields.has_value("secret");
  auto source = HS_TRY(fields.read("secret_source", parse_enum<SecretSource>));
  if (is_given && source == SecretSource::tenant) {
    return in_field("secret", {.detail = "The tenant's secret is to sign, so leave this one out."});
  }
  const bool has_moved =
      before != nullptr && before->destination.url.origin != endpoint.destination.url.origin;
  if (has_moved && profile.sends("secret") && !is_given && source != SecretSource::tenant) {
    return in_field(
        "secret",
        {.code = Code::missing_field,
         .detail =
             R"(This profile sends the secret itself, and a stored one is not sent to another origin. Give it again with the new `url`, or say "secret_source": "tenant".)"});
  }

  if (before == nullptr && !is_given) source = source.value_or(profile.secret_source);
  if (source == SecretSource::tenant) secret.reset();
  if (source == SecretSource::endpoint && !secret) secret = profile.make_secret();
  // Only a rotation has an overlap. A secret that is set counts alone, and at once.
  const bool is_same = secret && before != nullptr && before->destination.secret &&
                       before->destination.secret->matches(secret->reveal());
  endpoint.old_secret = is_same ? before->old_secret : std::nullopt;
  return {};
}

}  // namespace

Fields::Names endpoint_fields() {
  return field_names;
}

Endpoint blank_endpoint(const Services& services, std::string_view tenant) {
  const Time now = services.clock.now();
  return {.id = {services.ids.next(now)},
          .tenant = std::string(tenant),
          .destination = {.profile = services.rules.default_profile},
          .created_at = now};
}

Result<Endpoint> with_fields(Endpoint endpoint, const Endpoint* before, const Fields& fields,
                             const Services& services) {
  HS_TRY(read_destination(fields, services.rules, endpoint.destination));
  const auto* profile =
      HS_TRY(within("profile", services.profiles.find(endpoint.destination.profile)));
  if (fields.mentions("tls")) HS_TRY(within("tls", check_tls(endpoint.destination)));
  HS_TRY(read_labels(fields, services.rules.limits, endpoint));
  HS_TRY(read_subscription(fields, endpoint));
  HS_TRY(read_overrides(fields, endpoint));
  HS_TRY(settle_secret(fields, *profile, before, endpoint));
  endpoint.updated_at = before != nullptr ? services.clock.now() : endpoint.created_at;
  const auto state = HS_TRY(fields.read("state", parse_enum<EndpointState>));
  endpoint.set_state(state.value_or(endpoint.state), endpoint.updated_at);
  return endpoint;
}

}  // namespace hookspool
