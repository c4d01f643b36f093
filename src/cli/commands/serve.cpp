#include <memory>
#include <string>

#include <fmt/format.h>
#include <malloc.h>

#include "command.hpp"
#include "hookspool/config/admin_token.hpp"
#include "hookspool/config/options.hpp"
#include "hookspool/core/version.hpp"
#include "hookspool/daemon/daemon.hpp"
#include "hookspool/daemon/log_output.hpp"
#include "hookspool/daemon/systemd.hpp"

namespace hookspool {
namespace {

Sources sources_from(const Arguments& arguments) {
  Sources sources{.environment = read_environment(),
                  .file = arguments.last("--config").value_or("")};
  for (const auto& option : options()) {
    if (const auto given = arguments.given.find(option.flag()); given != arguments.given.end()) {
      sources.flags.emplace(option.name, given->second);
    }
  }
  return sources;
}

/// By default, glibc raises its thresholds until it keeps freed bodies of up to 32 MiB, and then
/// never gives a burst's memory back. Setting the thresholds turns that off.
void fix_allocator_thresholds() {
  // NOLINTBEGIN(concurrency-mt-unsafe): no other thread has started
  mallopt(M_MMAP_THRESHOLD, 512 * kib);
  mallopt(M_TRIM_THRESHOLD, 4 * mib);
  // NOLINTEND(concurrency-mt-unsafe)
}

Result<> serve(const Arguments& arguments) {
  fix_allocator_thresholds();
  const auto sources = sources_from(arguments);
  const auto settings = HS_TRY(load_settings(sources));
  start_logging(settings.log_level, settings.log_format);
  for (const auto& warning : unknown_variables(sources.environment)) {
    log::warn("variable ignored", {{"cause", warning}});
  }

  EventLoop loop;
  std::unique_ptr<Daemon> daemon;
  // The handlers are set before the start, so that a signal during the start is not lost. The
  // signal is handled once the loop runs.
  loop.on_reload_signal([&] { systemd::report_reload(daemon->reload(sources)); });
  loop.on_stop_signal([&] {
    systemd::report_stopping();
    daemon->stop([&] { loop.stop(); });
  });
  daemon = HS_TRY(Daemon::start(loop, settings, sources.environment));

  const auto [intake, admin, portal, svix] = daemon->addresses();
  if (portal) log::info("serving the portal", {{"portal", portal->text()}});
  if (svix) log::info("serving Svix's API", {{"svix", svix->text()}});
  log::info("ready", {{"version", version()},
                      {"intake", intake.text()},
                      {"admin", admin.text()},
                      {"data_dir", settings.data_dir.native()},
                      {"token_in", admin_token_source(sources.environment, settings.data_dir)}});
  systemd::report_ready();
  const systemd::Watchdog watchdog(loop);

  loop.run();
  daemon.reset();
  log::info("stopped");
  return {};
}

}  // namespace

Command serve_command() {
  Command command{
      .name = "serve",
      .summary = "Run the daemon",
      .examples =
          "  hookspool serve\n"
          "  hookspool serve --config /etc/hookspool/hookspool.toml\n"
          "  hookspool serve --data-dir /srv/hookspool --allow-net 10.20.0.0/16\n\n"
          "Each flag is also a variable (HOOKSPOOL_DATA_DIR) and a key of the file (data_dir).",
      .flags = {{.name = "--config", .value_name = "FILE", .help = "A TOML file of settings"}},
      .run = serve};
  for (const auto& option : options()) {
    const bool shows_default = !option.default_text.empty() && option.kind != Option::Kind::toggle;
    command.flags.push_back({.name = option.flag(),
                             .value_name = std::string(option.value_name),
                             .help = shows_default
                                         ? fmt::format("{} ({})", option.help, option.default_text)
                                         : std::string(option.help)});
  }
  return command;
}

}  // namespace hookspool
