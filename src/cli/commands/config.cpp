#include <map>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "client/daemon_address.hpp"
#include "client/request_parts.hpp"
#include "hookspool/config/admin_token.hpp"
#include "hookspool/config/keyring.hpp"
#include "hookspool/config/secret_variable.hpp"
#include "hookspool/daemon/settings_files.hpp"
#include "hookspool/net/client/pooled_client.hpp"
#include "hookspool/outbox/outboxes.hpp"
#include "hookspool/store/postgres/connection.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

/// Checks the files that `serve` opens before it touches the data directory.
Result<> check_files(const Settings& settings) {
  HS_TRY(SettingsFiles::read(settings));
  if (settings.database) HS_TRY(postgres::check_url(*settings.database));
  EventLoop loop;
  HS_TRY(make_pooled_client(loop, {.guard = EgressGuard({}), .ca_file = settings.ca_file}));
  return {};
}

/// The listeners that are on, by the names of their settings.
std::vector<std::pair<std::string_view, SocketAddress>> listeners_of(const Settings& settings) {
  std::vector<std::pair<std::string_view, SocketAddress>> listeners{
      {"listen", settings.listen}, {"admin_listen", settings.admin_listen}};
  if (settings.portal_listen) listeners.emplace_back("portal_listen", *settings.portal_listen);
  if (settings.svix_listen) listeners.emplace_back("svix_listen", *settings.svix_listen);
  return listeners;
}

Result<> check_listeners_differ(const Settings& settings) {
  std::map<std::string, std::string_view> holders;
  for (const auto& [name, address] : listeners_of(settings)) {
    const auto [holder, is_free] = holders.emplace(address.text(), name);
    if (is_free || address.port == 0) continue;
    return invalid(fmt::format("{} and {} are both {}. Give each a port of its own.",
                               holder->second, name, address.text()));
  }
  return {};
}

std::string summary_of(const Sources& sources, const Settings& settings) {
  const auto named = sources.environment.find("HOOKSPOOL_CONFIG");
  const auto& file =
      sources.file.empty() && named != sources.environment.end() ? named->second : sources.file;
  JsonObject summary{{"config", Json::or_null(file)}, {"data_dir", settings.data_dir.native()}};
  for (const auto& [name, address] : listeners_of(settings)) summary.add(name, address);
  return std::move(summary).source();
}

Result<> check(const Arguments& arguments) {
  const auto sources = installed_sources(arguments);
  for (const auto& warning : unknown_variables(sources.environment))
    fmt::print(stderr, "hookspool: {}\n", warning);
  const auto settings = HS_TRY(load_settings(sources));
  HS_TRY(check_listeners_differ(settings));
  HS_TRY(check_files(settings));
  HS_TRY(check_outbox_urls(settings.outbox));
  if (is_admin_token_given(sources.environment))
    HS_TRY(read_admin_token(sources.environment, settings.data_dir));
  // The data directory's own key is not checked, because only the daemon's user may read it.
  if (source_of_secret(sources.environment, master_key_variable))
    HS_TRY(load_keyring(sources.environment, settings.data_dir));

  const auto summary = summary_of(sources, settings);
  if (arguments.has("--json")) {
    fmt::print("{}\n", summary);
    return {};
  }
  print_record(JsonValue::of_checked(summary));
  fmt::print("The settings, profiles and TLS files are sound.\n");
  return {};
}

}  // namespace

Command config_command() {
  const std::string examples =
      "  hookspool config check --config /etc/hookspool/hookspool.toml\n"
      "  hookspool config check && systemctl restart hookspool";
  auto flags = serve_command().flags;
  flags.push_back({.name = "--json", .help = "Print JSON, for scripts"});
  return {.name = "config",
          .summary = "Check settings before a start or a reload",
          .examples = examples,
          .subcommands = {
              {.name = "check",
               .summary = "Load settings, profiles and TLS files as serve would, and write nothing",
               .examples = examples,
               .flags = std::move(flags),
               .run = check}}};
}

}  // namespace hookspool
