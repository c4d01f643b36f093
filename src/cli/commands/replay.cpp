#include <fmt/format.h>
#include <unistd.h>

#include "client/admin_client.hpp"
#include "client/request_parts.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

constexpr int events_per_step = 1000;
constexpr Duration step_timeout = 5min;

struct Progress {
  std::int64_t count = 0;
  std::int64_t scanned = 0;

  [[nodiscard]] std::string text() const {
    return counted(count, "delivery", "deliveries") + " from " +
           counted(scanned, "event", "events");
  }
};

Result<JsonObject> replay_body(const Arguments& arguments) {
  JsonObject body;
  for (const std::string_view flag : {"--since", "--until"}) {
    if (const auto time = HS_TRY(arguments.read(flag, parse_moment)))
      body.add(field_of(flag), *time);
  }
  body.add("which", arguments.last("--which").value_or("failed"));
  body.add("dry_run", arguments.has("--dry-run"));
  body.add("limit", events_per_step);
  return body;
}

Result<> run_steps(AdminClient& daemon, const std::string& target, const JsonObject& body,
                   Progress& progress) {
  // On a terminal, the next line is written over this one.
  const char ending = isatty(STDERR_FILENO) != 0 ? '\r' : '\n';
  for (auto step = body;;) {
    const auto answer = HS_TRY(daemon.call("POST", target, step.source(), step_timeout));
    progress.count += count_of(answer.json(), "count");
    progress.scanned += count_of(answer.json(), "scanned");
    const auto cursor = text_of(answer.json(), "next_cursor");
    if (cursor.empty()) return {};
    fmt::print(stderr, "So far: {}{}", progress.text(), ending);
    step = body;
    step.add("cursor", cursor);
  }
}

Result<> replay(AdminClient& daemon, const Arguments& arguments) {
  const auto target = HS_TRY(endpoint_path(arguments)) + "/replay";
  const auto body = HS_TRY(replay_body(arguments));
  Progress progress;
  if (auto outcome = run_steps(daemon, target, body, progress); !outcome) {
    if (progress.scanned > 0)
      outcome.error().detail += fmt::format("\nIt stopped after {}.", progress.text());
    return outcome;
  }
  if (arguments.has("--json")) {
    const JsonObject total{
        {"count", progress.count}, {"scanned", progress.scanned}, {"next_cursor", nullptr}};
    fmt::print("{}\n", total.source());
  } else {
    fmt::print("{} {}.\n", arguments.has("--dry-run") ? "It would replay" : "Replayed",
               progress.text());
  }
  return {};
}

}  // namespace

Command replay_command() {
  return with_daemon(
      {.name = "replay",
       .summary = "Send an endpoint what it did not get in some time",
       .examples = "  hookspool replay ep_... --since 6h --dry-run\n"
                   "  hookspool replay ep_... --since 2026-03-01T00:00:00Z --which missing",
       .flags = {endpoint_operand(),
                 {.name = "--since",
                  .value_name = "TIME",
                  .help = "Events from this time, or from so long ago",
                  .is_required = true},
                 {"--until", "TIME", "Events before this time (now)"},
                 {"--which", "WHICH", "failed, missing or all (failed)"},
                 {"--dry-run", "", "Only count"}}},
      replay);
}

}  // namespace hookspool
