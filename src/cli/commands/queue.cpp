#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "client/admin_client.hpp"
#include "client/local_time.hpp"
#include "client/request_parts.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

Flag limit_flag() {
  return {"--limit", "N", "How many lanes to show, most pending first (50)"};
}

bool has_waiting_callbacks(const JsonValue& lane) {
  return text_of(lane, "endpoint_id").empty() && count_of(lane, "pending") > 0;
}

/// A lane's `next_attempt_at` only says when a delivery is due. This is when the lane really sends.
std::string next_try_of(const JsonValue& lane) {
  const auto state = text_of(lane, "state");
  if (state == "paused" || state == "disabled" || state == "deleted" ||
      count_of(lane, "pending") == 0)
    return {};
  std::optional<Time> latest;
  for (const std::string_view name : {"next_attempt_at", "next_start_at"}) {
    if (const auto time = parse_time(text_of(lane, name)))
      latest = std::max(*time, latest.value_or(*time));
  }
  if (!latest) return {};
  return *latest > wall_clock_now() ? format_time(*latest) : "now";
}

Result<> queue(AdminClient& daemon, const Arguments& arguments) {
  const auto answer = HS_TRY(daemon.get("/v1/queue?" + query_of(arguments, {limit_flag()})));
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
    return {};
  }
  std::vector<Column> columns{{"ENDPOINT", "endpoint_id", "(callbacks)"},
                              {"STATE", "state"},
                              {"PENDING", "pending"},
                              {"IN FLIGHT", "in_flight"},
                              {"EXCEPTIONS", "exceptions"},
                              {"DUE SINCE", "oldest_due_at"},
                              {"NEXT TRY", "next_try_at"},
                              {"TENANT", "tenant"},
                              {"NAME", "name"},
                              {"ORIGIN", "origin"}};
  const auto lanes = items_of(answer.json());
  if (std::ranges::any_of(lanes, [](const auto& lane) { return !text_of(lane, "node").empty(); }))
    columns.push_back({"NODE", "node"});
  std::vector<JsonObject> rows;
  rows.reserve(lanes.size());
  for (const auto& lane : lanes)
    rows.push_back(copy_of(lane).add("next_try_at", next_try_of(lane)));
  Table(std::move(columns)).print(rows);
  fmt::print("In all: {} pending, {}.\n", count_of(answer.json(), "pending"),
             counted(count_of(answer.json(), "exceptions"), "exception", "exceptions"));
  if (std::ranges::any_of(lanes, has_waiting_callbacks)) {
    HS_TRY(flush_output());  // so that the hint comes after the table
    fmt::print(
        stderr,
        "To try callbacks again now: hookspool tenant flush-callbacks TENANT --origin ORIGIN\n");
  }
  return {};
}

}  // namespace

Command queue_command() {
  return with_daemon(
      {.name = "queue",
       .summary = "Show where deliveries wait, and why",
       .examples = "  hookspool queue\n  hookspool queue --limit 5 --json\n\n"
                   "Each row is a lane: one endpoint, or one tenant's callbacks to one origin.",
       .flags = {limit_flag()}},
      queue);
}

}  // namespace hookspool
