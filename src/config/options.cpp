#include "hookspool/config/options.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "hookspool/config/time_zone.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/enum_names.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "portal_values.hpp"

namespace hookspool {
namespace {

using Kind = Option::Kind;

template <class T>
struct IsList : std::false_type {};
template <class T>
struct IsList<std::vector<T>> : std::true_type {};

template <auto Member, auto Parse>
Result<> set(Settings& settings, std::string_view text) {
  auto value = HS_TRY(Parse(text));
  if constexpr (IsList<std::remove_reference_t<decltype(settings.*Member)>>::value) {
    (settings.*Member).push_back(std::move(value));
  } else {
    settings.*Member = std::move(value);
  }
  return {};
}

template <auto Member, auto Parse>
Result<> set_limit(Settings& settings, std::string_view text) {
  settings.limits.*Member = HS_TRY(Parse(text));
  return {};
}

Result<std::string> any_text(std::string_view text) {
  return std::string(text);
}

Result<Secret> secret_text(std::string_view text) {
  return Secret(std::string(text));
}

template <std::size_t Min, std::size_t Max>
Result<std::size_t> size(std::string_view text) {
  return parse_size(text, Min, Max);
}

template <std::int64_t Min, std::int64_t Max>
Result<std::size_t> count(std::string_view text) {
  return static_cast<std::size_t>(HS_TRY(parse_count(text, Min, Max)));
}

Result<Duration> positive_duration(std::string_view text) {
  const auto duration = HS_TRY(parse_duration(text));
  if (duration == 0s) return invalid("This must be longer than 0s.");
  return duration;
}

/// For a setting that is off when it is empty.
template <auto Parse>
auto unless_empty(std::string_view text)
    -> Result<std::optional<typename decltype(Parse(text))::value_type>> {
  if (text.empty()) return std::nullopt;
  return HS_TRY(Parse(text));
}

Result<std::string> charset(std::string_view text) {
  if (to_utf8("{}", text) != "{}")
    return invalid(
        excerpt(text) +
        " is not a charset that JSON can be in. Write one like windows-1252 or shift_jis.");
  return std::string(text);
}

Result<SocketAddress> dns_server(std::string_view text) {
  if (const auto address = IpAddress::parse(text))
    return SocketAddress{.address = *address, .port = 53};
  return SocketAddress::parse(text);
}

// clang-format off
constexpr auto table = std::to_array<Option>({
    {"data_dir", Kind::path, "hookspool-data", "DIR",
     "Where the database and the admin token are kept",
     set<&Settings::data_dir, any_text>},
    {"database", Kind::value, "", "URL",
     "A PostgreSQL database to use in place of SQLite",
     set<&Settings::database, unless_empty<secret_text>>},
    {"listen", Kind::value, "127.0.0.1:8470", "HOST:PORT",
     "The intake listener: submissions and health only",
     set<&Settings::listen, SocketAddress::parse>},
    {"admin_listen", Kind::value, "127.0.0.1:8471", "HOST:PORT",
     "The admin listener: every route",
     set<&Settings::admin_listen, SocketAddress::parse>},
    {"tls_cert", Kind::path, "", "PEM",
     "The intake listener's certificate chain, for HTTPS",
     set<&Settings::tls_cert, any_text>},
    {"tls_key", Kind::path, "", "PEM",
     "Its private key",
     set<&Settings::tls_key, any_text>},
    {"admin_tls_cert", Kind::path, "", "PEM",
     "The admin listener's certificate chain, for HTTPS",
     set<&Settings::admin_tls_cert, any_text>},
    {"admin_tls_key", Kind::path, "", "PEM",
     "Its private key",
     set<&Settings::admin_tls_key, any_text>},
    {"svix_listen", Kind::value, "", "HOST:PORT",
     "A listener for Svix's client libraries",
     set<&Settings::svix_listen, unless_empty<SocketAddress::parse>>},
    {"portal_listen", Kind::value, "", "HOST:PORT",
     "The portal listener: only the routes of tenants' links and keys",
     set<&Settings::portal_listen, unless_empty<SocketAddress::parse>>},
    {"portal_tls_cert", Kind::path, "", "PEM",
     "The portal listener's certificate chain, for HTTPS",
     set<&Settings::portal_tls_cert, any_text>},
    {"portal_tls_key", Kind::path, "", "PEM",
     "Its private key",
     set<&Settings::portal_tls_key, any_text>},
    {"portal_url", Kind::value, "", "URL",
     "The address at which customers reach the portal",
     set<&Settings::portal_url, unless_empty<parse_public_address>>},
    {"portal_name", Kind::value, "", "TEXT",
     "The company's name, which the portal shows",
     set<&Settings::portal_name, any_text>},
    {"portal_logo", Kind::path, "", "FILE",
     "Its logo, as SVG, PNG, JPEG or WebP",
     set<&Settings::portal_logo, any_text>},
    {"portal_color", Kind::value, "", "HEX",
     "Its colour, such as 0b5fff",
     set<&Settings::portal_color, parse_color>},
    {"portal_frame_origin", Kind::list, "", "ORIGIN",
     "A site that may show the portal in a frame",
     set<&Settings::portal_frame_origin, parse_browser_origin>},
    {"portal_cors_origin", Kind::list, "", "ORIGIN",
     "A site whose scripts may call the portal listener",
     set<&Settings::portal_cors_origin, parse_browser_origin>},
    {"outbox", Kind::url_list, "", "URL",
     "A producer's database to take events from: postgres:// or odbc:",
     set<&Settings::outbox, secret_text>},
    {"allow_net", Kind::list, "", "CIDR",
     "A loopback or private network that deliveries may go to",
     set<&Settings::allow_net, Network::parse>},
    {"allow_http", Kind::toggle, "false", "",
     "Allow http:// destinations beyond loopback",
     set<&Settings::allow_http, parse_boolean>},
    {"ca_file", Kind::path, "", "PEM",
     "Certificates to trust beside the system's",
     set<&Settings::ca_file, any_text>},
    {"dns_servers", Kind::list, "", "ADDRESS",
     "Name servers to ask in place of the system's",
     set<&Settings::dns_servers, dns_server>},
    {"proxy", Kind::value, "", "URL",
     "An HTTP proxy to send deliveries through",
     set<&Settings::proxy, unless_empty<Proxy::parse>>},
    {"no_proxy", Kind::list, "", "HOST",
     "A domain or network that is reached without the proxy",
     set<&Settings::no_proxy, HostPattern::parse>},
    {"profile_dir", Kind::path, "", "DIR",
     "A folder of your own profiles, as TOML files",
     set<&Settings::profile_dir, any_text>},
    {"default_profile", Kind::value, "standard", "NAME",
     "The profile of an endpoint or callback that names none",
     set<&Settings::default_profile, any_text>},
    {"max_concurrency", Kind::value, "64", "COUNT",
     "Requests in flight to an endpoint that sets no limit",
     set<&Settings::max_concurrency, count<1, max_endpoint_concurrency>>},
    {"network_threads", Kind::value, "", "COUNT",
     "Threads for deliveries' sockets and TLS (the cores less 2, up to 8)",
     set<&Settings::network_threads, unless_empty<count<0, 64>>>},
    {"max_age", Kind::value, "72h", "DURATION",
     "How long a delivery may stay pending before it expires",
     set<&Settings::max_age, positive_duration>},
    {"retention", Kind::value, "30d", "DURATION",
     "How long finished events are kept",
     set<&Settings::retention, positive_duration>},
    {"payload_retention", Kind::value, "", "DURATION",
     "Erase the data and replies of finished events after this long",
     set<&Settings::payload_retention, unless_empty<positive_duration>>},
    {"notice_tenant", Kind::value, "", "TENANT",
     "A tenant that gets every tenant's hookspool.* events",
     set<&Settings::notice_tenant, any_text>},
    {"disable_after", Kind::value, "", "DURATION",
     "Disable an endpoint that has only failed for this long",
     set<&Settings::disable_after, unless_empty<positive_duration>>},
    {"fallback_charset", Kind::value, "", "CHARSET",
     "For a body that is not UTF-8 and declares no charset",
     set<&Settings::fallback_charset, charset>},
    {"time_zone", Kind::value, "", "ZONE",
     "For a producer's times that name no zone",
     set<&Settings::time_zone, load_time_zone>},
    {"reference_fields", Kind::list, "order_ref,order_id", "NAME",
     "Members of data that give a missing reference, best first",
     set<&Settings::reference_fields, any_text>},
    {"max_body_bytes", Kind::value, "8MiB", "SIZE",
     "The largest event",
     set_limit<&Limits::max_body_bytes, size<1, 256 * mib>>},
    {"max_batch_bytes", Kind::value, "32MiB", "SIZE",
     "The largest batch",
     set_limit<&Limits::max_batch_bytes, size<1, 1024 * mib>>},
    {"max_batch_events", Kind::value, "1000", "COUNT",
     "The most events in a batch",
     set_limit<&Limits::max_batch_events, count<1, 100'000>>},
    {"max_deliveries_per_request", Kind::value, "20000", "COUNT",
     "The most deliveries that a batch may make",
     set_limit<&Limits::max_deliveries_per_request, count<1, 100'000'000>>},
    {"max_json_depth", Kind::value, "256", "COUNT",
     "The deepest nesting of JSON",
     set_limit<&Limits::max_json_depth, count<2, 4096>>},
    // Beast cannot hold a header of 64 KiB.
    {"max_header_bytes", Kind::value, "32KiB", "SIZE",
     "The largest request line and headers",
     set_limit<&Limits::max_header_bytes, size<kib, 60 * kib>>},
    {"max_url_length", Kind::value, "2048", "COUNT",
     "The longest URL of an endpoint",
     set_limit<&Limits::max_url_length, count<16, 32'768>>},
    {"max_description_length", Kind::value, "500", "COUNT",
     "The longest description of an endpoint",
     set_limit<&Limits::max_description_length, count<0, 32'768>>},
    {"max_subscriptions", Kind::value, "100000", "COUNT",
     "The most callbacks that wait for later events",
     set_limit<&Limits::max_subscriptions, count<1, 100'000'000>>},
    {"read_timeout", Kind::value, "60s", "DURATION",
     "How long a producer's connection may stall or stay idle",
     set<&Settings::read_timeout, positive_duration>},
    {"shutdown_grace", Kind::value, "30s", "DURATION",
     "How long a stop waits for attempts in flight",
     set<&Settings::shutdown_grace, parse_duration>},
    {"log_level", Kind::value, "info", "LEVEL",
     "debug, info, warn or error",
     set<&Settings::log_level, parse_enum<log::Level>>},
    {"log_format", Kind::value, "text", "FORMAT",
     "text or json",
     set<&Settings::log_format, parse_enum<log::Format>>},
});
// clang-format on

}  // namespace

std::string flag_of(std::string_view name) {
  auto text = "--" + std::string(name);
  std::ranges::replace(text, '_', '-');
  return text;
}

std::string Option::flag() const {
  return flag_of(name);
}

std::string Option::variable() const {
  std::string text = "HOOKSPOOL_";
  for (const char c : name) text += is_letter(c) ? static_cast<char>(c - 'a' + 'A') : c;
  return text;
}

std::span<const Option> options() {
  return table;
}

}  // namespace hookspool
