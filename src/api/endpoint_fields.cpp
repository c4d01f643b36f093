#include "endpoint_fields.hpp"

#include <array>

#include <fmt/format.h>

#include "hookspool/core/enum_names.hpp"
#include "hookspool/core/unicode.hpp"
#include "registration.hpp"

namespace hookspool {
namespace {

constexpr auto endpoint_fields = std::to_array<std::string_view>(
    {"url", "tenant", "name", "description", "events", "profile", "secret", "secret_source",
     "retry", "timeout", "max_concurrency", "state"});

constexpr std::size_t max_patterns = 1000;

enum class SecretSource : std::uint8_t { endpoint, tenant };

constexpr auto names_of(SecretSource /*tag*/) {
  return std::to_array<std::string_view>({"endpoint", "tenant"});
}

Failure too_long(std::size_t most, std::string_view setting) {
  return invalid(
      fmt::format("It is too long. Keep it to {} characters, or raise {}.", most, setting));
}

Result<Url> parse_destination(std::string_view text, const Services& services) {
  const auto most = services.rules.limits.max_url_length;
  if (count_characters(text) > most) return too_long(most, "max_url_length");
  auto url = HS_TRY(Url::parse(text));
  HS_TRY(services.guard.check_url(url));
  return url;
}

Result<> read_destination(const Fields& fields, const Services& services, Endpoint& endpoint) {
  const auto url = HS_TRY(
      fields.read("url", [&](std::string_view text) { return parse_destination(text, services); }));
  if (url) {
    endpoint.url = *url;
  } else if (fields.mentions("url") || endpoint.url.origin.empty()) {
    return missing_field("url", R"("url": "https://example.com/hook")");
  }
  if (fields.mentions("profile")) {
    const auto profile = HS_TRY(fields.read(
        "profile", [&](std::string_view name) { return services.profiles.find(name); }));
    endpoint.profile = profile ? (*profile)->name : services.default_profile;
  }
  return {};
}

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
  endpoint.state = HS_TRY(fields.read("state", parse_enum<EndpointState>)).value_or(endpoint.state);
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
  if (fields.mentions("max_concurrency")) {
    const auto most = HS_TRY(fields.whole_number("max_concurrency", 1, max_endpoint_concurrency));
    endpoint.max_concurrency = most ? std::optional(static_cast<int>(*most)) : std::nullopt;
  }
  return {};
}

Result<> read_secret(const Fields& fields, Endpoint& endpoint) {
  const auto secret = HS_TRY(fields.read("secret", parse_secret));
  const auto source = HS_TRY(fields.read("secret_source", parse_enum<SecretSource>));
  if (secret && source == SecretSource::tenant) {
    return in_field("secret", {.detail = "The tenant's secret is to sign, so leave this one out."});
  }
  if (secret || source == SecretSource::tenant) {
    endpoint.secret = secret;
  } else if (source == SecretSource::endpoint && !endpoint.secret) {
    endpoint.secret = make_signing_secret();
  }
  return {};
}

}  // namespace

Result<Endpoint> with_fields(Endpoint endpoint, std::string_view body, const Services& services) {
  const auto fields = HS_TRY(fields_of(body, endpoint_fields, services.rules.limits));
  HS_TRY(read_destination(fields, services, endpoint));
  HS_TRY(read_labels(fields, services.rules.limits, endpoint));
  HS_TRY(read_subscription(fields, endpoint));
  HS_TRY(read_overrides(fields, endpoint));
  HS_TRY(read_secret(fields, endpoint));
  return endpoint;
}

}  // namespace hookspool
