#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include "client/admin_client.hpp"
#include "client/local_time.hpp"
#include "client/request_parts.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

std::vector<Flag> event_flags() {
  return {{.name = "--type",
           .value_name = "TYPE",
           .help = "The event's type",
           .is_operand = true,
           .is_required = true},
          {"--tenant", "ID", "Whose event it is (default)"},
          {"--reference", "TEXT", "Your own number, to search the log by"},
          {"--idempotency-key", "KEY", "Sending the same key again makes no second event"},
          {"--ordering-key", "KEY", "Events with one key arrive in order"},
          {"--occurred-at", "TIME", "When it happened (now)"},
          {"--deliver-at", "TIME", "Not before this time"},
          {"--content-type", "TYPE", "Send the data as a document of this media type (JSON)"},
          {"--channels", "NAMES", "The channels that it is on, with commas between them"},
          {"--endpoint", "ID", "Send it to this endpoint alone, whatever that subscribes to"},
          {"--request-id", "TEXT", "Your own id of this request, which the log keeps"},
          {"--webhook-url", "URL", "A destination for this event, beside any endpoints"}};
}

Result<std::string> data_of(const Arguments& arguments) {
  const auto data = arguments.last("--data");
  if (data && *data != "-") return *data;
  if (!data && !arguments.has("--file") && isatty(STDIN_FILENO) != 0)
    return invalid("Give the data as JSON after the type, name a --file, or pipe it in.");
  return read_input(arguments.last("--file").value_or("-"));
}

/// A time that names no zone is first sent as it is, because the daemon's setting time_zone is
/// meant for it. Only if the daemon has no such setting is the time taken to be local.
Result<Answer> submit_raw(AdminClient& daemon, const Arguments& arguments,
                          const std::string& data) {
  const auto post = [&](Result<std::string> (*write_time)(std::string_view)) -> Result<Answer> {
    auto sent = arguments;
    for (const std::string flag : {"--occurred-at", "--deliver-at"}) {
      if (arguments.last(flag).value_or("").empty()) continue;
      const auto time = HS_TRY(arguments.read(flag, write_time));
      sent.given[flag] = {time.value_or("")};
    }
    if (arguments.has("--channels"))
      sent.given["--channels"] = {fmt::format("{}", fmt::join(arguments.all("--channels"), ","))};
    // On the raw route the data is the whole body, so it is passed on untouched.
    return daemon.call("POST", "/v1/events/raw?" + query_of(sent, event_flags()), data);
  };
  auto answer =
      post([](std::string_view text) { return Result<std::string>(with_time_of_day(text)); });
  if (answer || answer.error().detail.find("has no time zone") == std::string::npos) return answer;
  return post([](std::string_view text) { return parse_local_time(text).map(format_time); });
}

Result<> send(AdminClient& daemon, const Arguments& arguments) {
  const auto data = HS_TRY(data_of(arguments));
  const auto answer = HS_TRY(submit_raw(daemon, arguments, data));
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
    return {};
  }
  const auto receipt = answer.json();
  const auto count = std::ssize(items_of(receipt, "deliveries"));
  fmt::print(
      "{} {} {}\n", cell_of(receipt, "id"),
      text_of(receipt, "duplicate") == "true" ? "was stored before, with" : "is stored, with",
      count == 0 ? "no delivery: no endpoint subscribes to it."
                 : counted(count, "delivery: ", "deliveries: ") + cell_of(receipt, "deliveries"));
  for (const auto& warning : items_of(receipt, "warnings"))
    fmt::print(stderr, "hookspool: {}\n", warning.text().value_or(""));
  return {};
}

}  // namespace

Command send_command() {
  auto flags = event_flags();
  flags.push_back({.name = "--data",
                   .value_name = "JSON",
                   .help = "The event's data (standard input)",
                   .is_operand = true,
                   .excludes = "--file"});
  flags.push_back({"--file", "FILE", "A file that holds the data"});
  return with_daemon(
      {.name = "send",
       .summary = "Submit an event",
       .examples = "  hookspool send order.shipped '{\"order_ref\": \"ERP-12345\"}'\n"
                   "  hookspool send order.paid --file order.json --idempotency-key paid-12345\n"
                   "  hookspool send stock.counted --file stock.csv --content-type text/csv\n"
                   "  export-order 12345 | hookspool send order.created --tenant acme",
       .flags = std::move(flags)},
      send);
}

}  // namespace hookspool
