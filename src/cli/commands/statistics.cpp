#include "statistics.hpp"

#include <vector>

#include <fmt/format.h>

#include "client/listing.hpp"
#include "client/request_parts.hpp"
#include "hookspool/core/http/url.hpp"
#include "log_filters.hpp"
#include "output/activity.hpp"

namespace hookspool {
namespace {

std::string window_of(const Arguments& arguments) {
  const auto window = arguments.last("--window").value_or("");
  return window.empty() ? "24h" : window;
}

/// The totals, with the members that only the table has.
Result<JsonObject> statistics_row(AdminClient& daemon, const JsonValue& totals) {
  auto row = copy_of(totals);
  row.add("success", success_rate_of(totals));
  if (const auto id = text_of(totals, "endpoint_id"); !id.empty()) {
    const auto endpoint = HS_TRY(daemon.find("/v1/endpoints/" + percent_encode(id)));
    row.add("name", endpoint ? text_of(endpoint->json(), "name") : "(deleted)");
  }
  return row;
}

Result<> list_statistics(AdminClient& daemon, const Arguments& arguments) {
  const auto by = arguments.last("--by").value_or("endpoint");
  const auto limit = HS_TRY(Listing::limit_of(arguments));
  HS_TRY(warn_of_mistyped_filters(daemon, arguments));
  const Listing listing{
      .target = fmt::format("/v1/statistics?by={}&window={}&tenant={}&", percent_encode(by),
                            percent_encode(window_of(arguments)),
                            percent_encode(arguments.last("--tenant").value_or(""))),
      .limit = limit};
  if (arguments.has("--json")) return listing.print_json(daemon);
  std::vector<Column> columns{{"TENANT", "tenant"},   {"ATTEMPTS", "attempts"},
                              {"SUCCESS", "success"}, {"MEAN MS", "mean_ms"},
                              {"MAX MS", "max_ms"},   {"SUCCEEDED", "succeeded"},
                              {"FAILED", "failed"}};
  if (by != "tenant") {
    columns.insert(columns.begin(), {"ENDPOINT", "endpoint_id", "(callbacks)"});
    columns.push_back({"NAME", "name"});
  }
  return listing.print_table(
      daemon, Table(std::move(columns)),
      fmt::format("Nothing was sent in the last {}.", one_line(window_of(arguments))),
      [&](const JsonValue& totals) { return statistics_row(daemon, totals); });
}

}  // namespace

Flag window_flag() {
  return {"--window", "DURATION", "How far back the statistics go, from 1h to 30d (24h)"};
}

Result<> show_activity(AdminClient& daemon, const Arguments& arguments, const std::string& path) {
  const auto window = window_of(arguments);
  const auto activity = HS_TRY(daemon.get(path + "/activity?window=" + percent_encode(window)));
  if (arguments.has("--json")) {
    fmt::print("{}\n", activity.body);
  } else {
    print_activity(activity.json(), window);
  }
  return {};
}

Command statistics_command() {
  return with_daemon(
      {.name = "statistics",
       .summary = "Compare the success and the latency of endpoints or tenants",
       .examples = "  hookspool statistics\n  hookspool statistics --by tenant --window 7d",
       .flags = Listing::with_limit_flags({{"--by", "WHAT", "endpoint or tenant (endpoint)"},
                                           {"--tenant", "ID", "Only those of this tenant"},
                                           window_flag()},
                                          "busiest")},
      list_statistics);
}

}  // namespace hookspool
