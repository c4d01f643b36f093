#include <cstdio>
#include <filesystem>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include "command.hpp"
#include "hookspool/config/files.hpp"
#include "hookspool/core/text/scalars.hpp"
#include "hookspool/net/server/http_server.hpp"
#include "local_receiver.hpp"
#include "output/request_text.hpp"
#include "verifier.hpp"

namespace hookspool {
namespace {

constexpr std::string_view usual_address = "127.0.0.1:8472";
constexpr std::size_t most_shown = 16 * kib;

/// Saves a request under a name with the time of its arrival, so that no run
/// overwrites another's files.
void save(const std::filesystem::path& folder, const std::string& text, Time now) {
  const auto file = folder / fmt::format("request-{}.http", now.time_since_epoch().count());
  const auto saved = write_private_file(file, text);
  fmt::print("{}\n", saved ? "Saved as " + file.string() : saved.error().detail);
}

Result<> listen_and_print(const Arguments& arguments) {
  // Buffer by line, so that each line shows as it happens, even through a pipe.
  std::ignore = std::setvbuf(stdout, nullptr, _IOLBF, 0);
  const auto verifier = HS_TRY(Verifier::from(arguments));
  const auto address = HS_TRY(arguments.read("--listen", SocketAddress::parse))
                           .value_or(SocketAddress::parse(usual_address).value());
  const auto status = HS_TRY(arguments.read("--status", [](std::string_view text) {
                        return parse_count(text, 200, 599);
                      })).value_or(200);
  const auto folder = arguments.last("--save");
  if (folder) HS_TRY(make_private_folder(*folder));

  EventLoop loop;
  LocalReceiver receiver([&](const Request& request) -> LocalReceiver::Answer {
    const Time now = loop.now();
    const auto finding = verifier.check(request, now);
    const int answer = finding.passes() ? static_cast<int>(status) : 401;
    const auto text = to_text(request);
    fmt::print("\n--- {}\n{}{}\n\n", format_time(now),
               for_terminal(std::string_view(text).substr(0, most_shown)),
               text.size() > most_shown
                   ? fmt::format("... and {} more bytes", text.size() - most_shown)
                   : "");
    if (folder) save(*folder, text, now);
    fmt::print("{}{} Answered {}.\n", finding.passes() ? "" : "FAILED, ",
               for_terminal(finding.explanation), answer);
    return {.status = answer, .text = finding.explanation};
  });
  auto server = listen_http(loop, {.address = address}, receiver);
  if (!server) return invalid(server.error().detail + " Choose another address with --listen.");
  loop.on_stop_signal([&] { (*server)->stop([&] { loop.stop(); }); });
  fmt::print(
      "Listening on http://{}/ for the profile {}, until Ctrl-C.\n"
      "A daemon sends to this machine only if it runs with --allow-net 127.0.0.0/8.\n",
      (*server)->address().text(), verifier.profile.name);
  loop.run();
  return {};
}

}  // namespace

Command listen_command() {
  auto flags = Verifier::flags();
  flags.push_back({.name = "--listen",
                   .value_name = "HOST:PORT",
                   .help = fmt::format("Where to listen ({})", usual_address)});
  flags.push_back({.name = "--status",
                   .value_name = "STATUS",
                   .help = "The answer to a request that verifies (200)"});
  flags.push_back({.name = "--save",
                   .value_name = "DIR",
                   .help = "Keep each request there, for `hookspool verify`"});
  return {.name = "listen",
          .summary = "Be a receiver: print each request, and whether it verifies",
          .examples =
              "  hookspool listen --profile github --secret s3cret\n"
              "  hookspool listen --secret whsec_c2VjcmV0 --status 503 --save requests",
          .flags = std::move(flags),
          .run = listen_and_print};
}

}  // namespace hookspool
