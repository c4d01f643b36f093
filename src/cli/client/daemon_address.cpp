#include "daemon_address.hpp"

#include <fmt/format.h>

#include "hookspool/config/admin_token.hpp"
#include "hookspool/config/files.hpp"
#include "hookspool/config/options.hpp"
#include "hookspool/core/http/unclear_url.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/net/tls_identity.hpp"

namespace hookspool {
namespace {

constexpr std::string_view local_data_dir = "hookspool-data";
constexpr std::string_view packaged_data_dir = "/var/lib/hookspool";
constexpr std::string_view packaged_settings = "/etc/hookspool/hookspool.toml";

/// A path that this user may not look at counts as existing. That matters because systemd makes the
/// data directory a link to such a place.
bool is_there(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::status(path, ignored).type() != std::filesystem::file_type::not_found;
}

bool names_installation(const Arguments& arguments, const Environment& environment) {
  return arguments.has("--config") || arguments.has("--data-dir") ||
         environment.contains("HOOKSPOOL_CONFIG") || environment.contains("HOOKSPOOL_DATA_DIR");
}

Result<Url> parse_origin(std::string_view text) {
  auto url = HS_TRY(parse_clear_url(text));
  if (url.target != "/") {
    return invalid(
        "This is the daemon's address, such as http://127.0.0.1:8471, and has no path. An "
        "endpoint's URL is given with --to.");
  }
  return url;
}

std::string origin_of(const Settings& settings) {
  auto listener = settings.admin_listen;
  const auto host = listener.address.text();
  if (host == "0.0.0.0" || host == "::") {
    listener.address =
        IpAddress::parse(listener.address.is_v4() ? "127.0.0.1" : "::1").value_or(listener.address);
  }
  return fmt::format("{}://{}", settings.admin_tls_cert.empty() ? "http" : "https",
                     listener.text());
}

Result<std::shared_ptr<const TlsIdentity>> read_trust(const Arguments& arguments,
                                                      const Settings& settings) {
  const auto given = arguments.last("--ca-file");
  const auto file = given.value_or(settings.admin_tls_cert);
  auto pem = read_file(file);
  // Without --ca-file, the daemon's own certificate is trusted. If there is none to read, the
  // system's roots may still be enough.
  if (!given && !pem) return nullptr;
  auto text = HS_TRY(std::move(pem));
  return trust_in(std::move(text), file);
}

Result<> find_token(const Environment& environment, const std::filesystem::path& data_dir,
                    DaemonAddress& place) {
  const bool is_given = is_admin_token_given(environment);
  place.token_source = admin_token_source(environment, data_dir);
  if (!is_given && !is_there(place.token_source)) {
    return invalid(fmt::format(
        "There is no admin token at {}. Is the daemon running? Start it with `hookspool serve`, "
        "name its --config or --data-dir, or set {}.",
        place.token_source, admin_token_variable));
  }
  auto token = read_admin_token(environment, data_dir);
  if (!token && !is_given) {
    token.error().detail += fmt::format(" Or run this with sudo, or set {}.", admin_token_variable);
  }
  place.token = HS_TRY(std::move(token));
  return {};
}

}  // namespace

Result<std::shared_ptr<const TlsIdentity>> trust_in(std::string pem, std::string_view file) {
  auto trust = std::make_shared<const TlsIdentity>(std::move(pem), "", Secret());
  if (trust->ca().empty() || !check_tls_identity(*trust))
    return invalid(fmt::format("{} holds no certificate in PEM.", file));
  return trust;
}

Sources installed_sources(const Arguments& arguments) {
  Sources sources{.environment = read_environment(),
                  .file = arguments.last("--config").value_or("")};
  for (const auto& option : options()) {
    if (arguments.has(option.flag()))
      sources.flags.emplace(option.name, arguments.all(option.flag()));
  }
  if (is_there(local_data_dir)) return sources;
  if (!names_installation(arguments, sources.environment) && is_there(packaged_settings))
    sources.file = packaged_settings;
  // Pass the directory as the systemd unit does, so that every other source overrides it.
  if (is_there(packaged_data_dir))
    sources.environment.emplace("STATE_DIRECTORY", packaged_data_dir);
  return sources;
}

std::vector<Flag> DaemonAddress::flags(const std::string& url_flag) {
  return {{.name = "--config", .value_name = "FILE", .help = "The daemon's settings"},
          {.name = "--data-dir", .value_name = "DIR", .help = "Its data directory, for the token"},
          {.name = "--admin-listen", .value_name = "HOST:PORT", .help = "Its admin listener"},
          {.name = url_flag,
           .value_name = "URL",
           .help = "The same as a URL, such as https://spool.example:8471",
           .excludes = "--admin-listen"},
          {.name = "--ca-file", .value_name = "PEM", .help = "The CA of its certificate"}};
}

Result<DaemonAddress> DaemonAddress::find(const Arguments& arguments, const std::string& url_flag) {
  const auto url = HS_TRY(arguments.read(url_flag, parse_origin));
  auto sources = installed_sources(arguments);
  // Keep only the flags that locate the daemon. A command's own flag can have the name of a
  // setting, as an endpoint's --max-concurrency does.
  std::erase_if(sources.flags, [](const auto& flag) {
    return flag.first != "data_dir" && flag.first != "admin_listen";
  });
  const bool has_token = is_admin_token_given(sources.environment);
  // A receiver's address that is typed here by mistake must not get this machine's token.
  if (url && !url->is_loopback() && !has_token &&
      !names_installation(arguments, sources.environment)) {
    return invalid(fmt::format("{} names another host. Give its token in {}, or by --data-dir.",
                               url_flag, admin_token_variable));
  }
  const auto settings = url && has_token ? Settings() : HS_TRY(load_settings(sources));
  DaemonAddress place{.origin = url ? url->written_origin() : origin_of(settings),
                      .url_flag = url_flag};
  place.tls = HS_TRY(read_trust(arguments, settings));
  HS_TRY(find_token(sources.environment, settings.data_dir, place));
  return place;
}

}  // namespace hookspool
