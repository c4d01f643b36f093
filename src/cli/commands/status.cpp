#include <string>
#include <vector>

#include <fmt/format.h>

#include "client/admin_client.hpp"
#include "client/request_parts.hpp"
#include "output/outbox_status.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

/// The steps of the activity, added up.
JsonObject totals_of(const JsonValue& activity) {
  const auto steps = items_of(activity);
  JsonObject totals;
  for (const std::string_view name : {"accepted", "attempts", "succeeded", "failed"}) {
    std::int64_t sum = 0;
    for (const auto& step : steps) sum += count_of(step, name);
    totals.add(name, sum);
  }
  return totals;
}

/// How a tenant's key is refused a route about the whole daemon. The portal listener has none.
bool is_withheld(const Result<Answer>& answer) {
  return !answer &&
         (answer.error().code == Code::forbidden || answer.error().code == Code::not_found);
}

/// Activity is counted only for the whole daemon, so a tenant's key gets its tenant's name instead.
Result<> add_activity(AdminClient& daemon, JsonObject& summary) {
  auto activity = daemon.get("/v1/activity?window=24h");
  if (is_withheld(activity)) {
    const auto caller = HS_TRY(daemon.get("/v1/caller"));
    summary.add("tenant", text_of(caller.json(), "tenant"));
    summary.add("last_24h", nullptr);
    return {};
  }
  const auto steps = HS_TRY(std::move(activity));
  summary.add("last_24h", totals_of(steps.json()));
  return {};
}

/// Adds the list at `/v1/NAME` to the summary, unless it is empty. These lists are about the whole
/// daemon, so a tenant's key is refused, and the list is then left out.
Result<> add_list(AdminClient& daemon, JsonObject& summary, std::string_view name) {
  auto answer = daemon.get(fmt::format("/v1/{}", name));
  if (is_withheld(answer)) return {};
  const auto list = HS_TRY(std::move(answer));
  if (const auto items = list.json().member("items"); items && items->children().next())
    summary.add(name, *items);
  return {};
}

void print_nodes(const std::vector<JsonValue>& nodes) {
  fmt::print("\n");
  Table({{"NODE", "id"},
         {"STATE", "state"},
         {"HOST", "host"},
         {"PID", "pid"},
         {"SLOTS", "slots"},
         {"LANES", "lanes"},
         {"PENDING", "pending"},
         {"IN FLIGHT", "in_flight"},
         {"RENEWED", "renewed_at"}})
      .print(nodes);
  for (const auto& node : nodes) {
    if (text_of(node, "state") == "failing")
      fmt::print("\n{} cannot send: {}\n", cell_of(node, "id"), cell_of(node, "problem"));
  }
}

/// Names only the states that some endpoint is in.
void print_endpoint_counts(const JsonValue& endpoints) {
  std::vector<std::string> counts;
  for (const std::string_view state : {"active", "paused", "disabled"}) {
    if (const auto count = count_of(endpoints, state); count > 0)
      counts.push_back(fmt::format("{} {}", count, state));
  }
  if (!counts.empty()) fmt::print("{:<16} {}\n", "endpoints", fmt::join(counts, ", "));
}

void print_auto_disabled(const JsonValue& endpoints) {
  const auto listed = items_of(endpoints, "first_auto_disabled");
  if (listed.empty()) return;
  fmt::print("\nhookspool has disabled {}. Such an endpoint gets no deliveries for new events.\n",
             counted(count_of(endpoints, "auto_disabled"), "endpoint", "endpoints"));
  for (const auto& one : listed) {
    fmt::print("  {} ({}, {}): {}\n", cell_of(one, "endpoint_id"), cell_of(one, "tenant"),
               cell_of(one, "origin"), cell_of(one, "disabled_reason"));
  }
  fmt::print(
      "Once its receiver is mended: hookspool endpoint resume ID, and then replay its"
      " missing events.\n");
}

void print_expiring_certificates(const JsonValue& endpoints) {
  const auto listed = items_of(endpoints, "first_expiring");
  if (listed.empty()) return;
  fmt::print("\nRenew the client certificate of {}.\n",
             counted(count_of(endpoints, "expiring_certificates"), "endpoint", "endpoints"));
  for (const auto& one : listed) {
    fmt::print("  {} ({}, {}): {}, whose validity ends at {}\n", cell_of(one, "endpoint_id"),
               cell_of(one, "tenant"), cell_of(one, "origin"), cell_of(one, "subject"),
               cell_of(one, "expires_at"));
  }
}

void print_for_people(const JsonValue& status) {
  print_record(status, {"endpoints", "last_24h", "nodes", "outboxes"});
  const auto endpoints = status.member("endpoints");
  if (endpoints) print_endpoint_counts(*endpoints);
  if (const auto day = status.member("last_24h"); day && day->kind() != JsonValue::Kind::null) {
    fmt::print("{:<16} {} accepted, {} succeeded, {} failed, in {}\n", "last_24h",
               count_of(*day, "accepted"), count_of(*day, "succeeded"), count_of(*day, "failed"),
               counted(count_of(*day, "attempts"), "attempt", "attempts"));
  }
  if (status.member("nodes")) print_nodes(items_of(status, "nodes"));
  if (status.member("outboxes")) print_outboxes(items_of(status, "outboxes"));
  if (endpoints) {
    print_auto_disabled(*endpoints);
    print_expiring_certificates(*endpoints);
  }
  if (count_of(status, "exceptions") > 0)
    fmt::print("\nSee what failed: hookspool log --exceptions\n");
  if (count_of(status, "pending") > 0) fmt::print("\nSee what waits: hookspool queue\n");
}

Result<> status(AdminClient& daemon, const Arguments& arguments) {
  const auto queue = HS_TRY(daemon.get("/v1/queue?limit=1"));
  const auto readiness = daemon.fetch("GET", "/readyz", {}, AdminClient::usual_timeout);

  JsonObject summary;
  summary.add("url", daemon.origin());
  summary.add("ready", readiness.has_value());
  for (const std::string_view name :
       {"version", "pending", "exceptions", "oldest_due_at", "endpoints"}) {
    if (const auto member = queue.json().member(name)) summary.add(name, *member);
  }
  HS_TRY(add_activity(daemon, summary));
  HS_TRY(add_list(daemon, summary, "nodes"));
  HS_TRY(add_list(daemon, summary, "outboxes"));
  const auto& json = summary.source();
  if (arguments.has("--json")) {
    fmt::print("{}\n", json);
  } else {
    print_for_people(JsonValue::of_checked(json));
  }
  if (!readiness) return invalid("The daemon is not ready. " + readiness.error().detail);
  return {};
}

}  // namespace

Command status_command() {
  return with_daemon(
      {.name = "status",
       .summary = "Say whether the daemon is well, and how much waits",
       .examples =
           "  hookspool status\n"
           "  hookspool status --json | jq .exceptions\n\n"
           "It exits with 1 unless the daemon answers, its store takes writes, and it can send."},
      status);
}

}  // namespace hookspool
