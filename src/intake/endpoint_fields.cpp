#include "hookspool/intake/endpoint_fields.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "hookspool/core/text/unicode.hpp"
#include "hookspool/intake/channels.hpp"
#include "hookspool/intake/subscriptions.hpp"
#include "oauth2_fields.hpp"
#include "option_values.hpp"

namespace hookspool {
namespace {

/// One field of a request, as an option's reader gets it.
struct Given {
  const Fields& fields;
  std::string_view name;
  const Limits& limits;

  [[nodiscard]] Failure refuse(std::string detail) const {
    return in_field(std::string(name), {.detail = std::move(detail)});
  }
};

/// The reader of an option that is one text, which `parse` understands. Null gives nothing.
template <auto parse>
auto read_with(const Given& given) {
  return given.fields.read(given.name, parse);
}

Result<std::string> read_name(const Given& given) {
  return given.fields.label(given.name);
}

Result<std::string> read_description(const Given& given) {
  auto text = HS_TRY(given.fields.text(given.name));
  const auto most = given.limits.max_description_length;
  if (count_characters(text) <= most) return text;
  return given.refuse(too_long(most, "max_description_length").value().detail);
}

Result<std::vector<std::string>> read_events(const Given& given) {
  const auto json = given.fields.json(given.name);
  if (!json || json->kind() == JsonValue::Kind::null) return Endpoint().events;
  auto patterns = HS_TRY(given.fields.read_list(given.name, max_patterns, parse_pattern));
  // Some senders take an empty list or a blank for everything, and others for nothing.
  if (!patterns || patterns->empty())
    return given.refuse(R"(The list is empty. Name a type, or write ["*"] for all.)");
  return *std::move(patterns);
}

Result<std::vector<std::string>> read_channels_option(const Given& given) {
  return read_channels(given.fields, max_channels_of_endpoint);
}

Result<Metadata> read_metadata_option(const Given& given) {
  return read_metadata(given.fields);
}

Result<Filter> read_filter(const Given& given) {
  const auto json = given.fields.json(given.name);
  if (!json || given.fields.is_blank(given.name)) return Filter();
  return within(given.name, Filter::parse(*json));
}

Result<std::shared_ptr<const RequestSource>> read_request_option(const Given& given) {
  const auto json = given.fields.json(given.name);
  if (!json || given.fields.is_blank(given.name)) return nullptr;
  return within(given.name, read_request(*json));
}

Result<std::vector<ReplyRule>> read_replies_option(const Given& given) {
  const auto json = given.fields.json(given.name);
  if (!json || given.fields.is_blank(given.name)) return std::vector<ReplyRule>();
  return read_replies(*json);
}

Result<std::optional<std::vector<Duration>>> read_retry(const Given& given) {
  return given.fields.read_list(given.name, max_retries, [](std::string_view text) {
    auto wait = parse_duration(text);
    if (!wait) wait.error().detail += R"( List the wait after each failure, as in ["1m", "5m"].)";
    return wait;
  });
}

Result<std::optional<int>> read_max_concurrency(const Given& given) {
  const auto most = HS_TRY(given.fields.whole_number(given.name, 1, max_endpoint_concurrency));
  return most ? std::optional(static_cast<int>(*most)) : std::nullopt;
}

Result<std::vector<StatusRange>> read_success_statuses(const Given& given) {
  constexpr std::size_t max_statuses = 100;
  const auto statuses =
      HS_TRY(given.fields.read_list(given.name, max_statuses, StatusRange::parse));
  if (statuses && statuses->empty()) {
    return given.refuse(R"(The list is empty, so nothing could succeed. Write one like ["2xx", )"
                        R"("302"], or null for the profile's.)");
  }
  return statuses.value_or(std::vector<StatusRange>());
}

/// The row of an option that is kept in `member`. `read` gives its new value from a `Given`.
template <auto member, auto read>
constexpr EndpointField option(std::string_view name, FieldFlag flag) {
  return {.name = name,
          .flag = flag,
          .show = [](const Endpoint& endpoint) { return show_value(endpoint.*member); },
          .read = [](const Fields& fields, std::string_view field, const Limits& limits,
                     Endpoint& endpoint) -> Result<> {
            endpoint.*member = HS_TRY(read(Given{fields, field, limits}));
            return {};
          },
          .load =
              [](const JsonValue& json, Endpoint& endpoint) {
                endpoint.*member = {};
                return json.kind() == JsonValue::Kind::null ? Result<>()
                                                            : load_value(json, endpoint.*member);
              }};
}

constexpr EndpointField omitted_if_null(EndpointField field) {
  field.is_omitted_if_null = true;
  return field;
}

constexpr EndpointField readable_secrets_field{
    .name = "readable_secrets",
    .show =
        [](const Endpoint& endpoint) {
          return endpoint.has_readable_secrets ? Json(true) : Json();
        },
    .load = [](const JsonValue& json,
               Endpoint& endpoint) { return load_value(json, endpoint.has_readable_secrets); },
    .is_omitted_if_null = true,
    .is_read_only = true};

Json show_tenant(const Endpoint& endpoint) {
  return endpoint.tenant;
}

Json show_url(const Endpoint& endpoint) {
  return endpoint.destination.url;
}

Json show_profile(const Endpoint& endpoint) {
  return endpoint.destination.profile;
}

Json show_secret_source(const Endpoint& endpoint) {
  return endpoint.destination.secret ? SecretSource::endpoint : SecretSource::tenant;
}

Json show_key_id(const Endpoint& endpoint) {
  const auto& key_id = endpoint.destination.key_id;
  return key_id.empty() ? Json(endpoint.id) : Json(key_id);
}

Json show_headers(const Endpoint& endpoint) {
  return Json::array(endpoint.destination.credentials.headers,
                     [](const SecretHeader& header) { return JsonObject{{"name", header.name}}; });
}

Json show_username(const Endpoint& endpoint) {
  const auto& login = endpoint.destination.credentials.login;
  return login ? Json(login->username) : Json();
}

Json show_oauth2(const Endpoint& endpoint) {
  const auto& client = endpoint.destination.credentials.oauth2;
  return client ? show_oauth2_client(*client) : Json();
}

Json show_tls(const Endpoint& endpoint) {
  const auto& tls = endpoint.destination.credentials.tls;
  if (!tls) return {};
  return JsonObject{{"ca", Json::or_null(tls->ca())}, {"cert", Json::or_null(tls->cert())}};
}

Json show_state(const Endpoint& endpoint) {
  return endpoint.state;
}

using FlagForm = FieldFlag::Form;

// clang-format off
constexpr auto endpoint_table = std::to_array<EndpointField>({
    {"tenant", {"ID", "Whose it is (default). It cannot be changed"}, show_tenant},
    option<&Endpoint::name, read_name>("name", {"TEXT", "A name for people"}),
    option<&Endpoint::description, read_description>("description", {"TEXT", "What it is for"}),
    omitted_if_null(option<&Endpoint::alias, read_name>(
        "alias", {"NAME", "A name to find it by, unique in its tenant"})),
    omitted_if_null(option<&Endpoint::former_id, read_name>(
        "former_id", {"ID", "Its id in the system that it is imported from. It cannot be changed"})),
    omitted_if_null(option<&Endpoint::metadata, read_metadata_option>(
        "metadata", {"JSON", "An object of strings, for your own use", FlagForm::json})),
    // The CLI takes the URL as `--to`, because `--url` is the daemon's address.
    {"url", {}, show_url},
    option<&Endpoint::events, read_events>(
        "events", {"TYPES", "Types or patterns, such as 'order.*,invoice.paid' (*)", FlagForm::list}),
    omitted_if_null(option<&Endpoint::channels, read_channels_option>(
        "channels", {"NAMES", "Only the events on one of these channels, or none", FlagForm::list_or_none})),
    option<&Endpoint::filter, read_filter>(
        "filter", {"JSON", "Values that the data must have, by JSON Pointer", FlagForm::json}),
    {"profile", {"NAME", "The wire format"}, show_profile},
    option<&Endpoint::request, read_request_option>(
        "request", {"JSON", "Templates for the method, path, query, headers, and body or form", FlagForm::json}),
    {"secret", {"SECRET", "The signing secret (a new one)"}},
    {"secret_source", {"SOURCE", "Whose secret signs: endpoint or tenant"}, show_secret_source},
    readable_secrets_field,
    {"key_id", {"ID", "For profiles that name the key"}, show_key_id},
    {"headers", {"'NAME: VALUE'", "A header to send. Repeat it for more", FlagForm::headers}, show_headers},
    {"username", {"NAME", "For Basic auth"}, show_username},
    {"password", {"PASSWORD", "For Basic auth"}},
    {"oauth2", {}, show_oauth2},
    {"tls", {}, show_tls},
    option<&Endpoint::retry, read_retry>(
        "retry", {"WAITS", "The waits after each failure, such as 1m,5m,1h, or none", FlagForm::list_or_none}),
    option<&Endpoint::timeout, read_with<parse_timeout>>("timeout", {"DURATION", "For a whole attempt"}),
    option<&Endpoint::max_concurrency, read_max_concurrency>(
        "max_concurrency", {"N", "The most requests in flight", FlagForm::json}),
    option<&Endpoint::rate_limit, read_with<Rate::parse>>("rate_limit", {"RATE", "Such as 10/s"}),
    option<&Endpoint::success_statuses, read_success_statuses>(
        "success_statuses", {"STATUSES", "Those that succeed, such as 2xx,302", FlagForm::list}),
    option<&Endpoint::replies, read_replies_option>(
        "replies", {"JSON", "Rules that say what a reply's status or body means", FlagForm::json}),
    {"state", {"STATE", "active, paused or disabled"}, show_state},
});
// clang-format on

}  // namespace

std::span<const EndpointField> endpoint_fields() {
  return endpoint_table;
}

Fields::Names endpoint_field_names() {
  static const auto names = [] {
    std::vector<std::string_view> all;
    for (const auto& field : endpoint_table) {
      if (!field.is_read_only) all.push_back(field.name);
    }
    return all;
  }();
  return names;
}

Result<> read_options(const Fields& fields, const Limits& limits, Endpoint& endpoint) {
  for (const auto& field : endpoint_table) {
    if (field.read != nullptr && fields.mentions(field.name))
      HS_TRY(field.read(fields, field.name, limits, endpoint));
  }
  return {};
}

std::string options_document(const Endpoint& endpoint) {
  const Endpoint defaults;
  JsonObject document;
  for (const auto& field : endpoint_table) {
    if (field.load == nullptr) continue;
    const auto value = field.show(endpoint);
    if (value.source() != field.show(defaults).source()) document.add(field.name, value);
  }
  return std::move(document).source();
}

Result<> load_options(std::string_view document, Endpoint& endpoint) {
  const auto object = HS_TRY(JsonValue::parse(document, Limits().max_json_depth));
  if (object.kind() != JsonValue::Kind::object) return invalid("The options are no JSON object.");
  for (auto members = object.children(); const auto member = members.next();) {
    const auto field = std::ranges::find(endpoint_table, member->name, &EndpointField::name);
    if (field == endpoint_table.end() || field->load == nullptr) {
      return invalid("An endpoint has the option " + excerpt(member->name) +
                     ", which this hookspool does not know. Run the newer release that stored it.");
    }
    HS_TRY(field->load(member->value, endpoint));
  }
  return {};
}

}  // namespace hookspool
