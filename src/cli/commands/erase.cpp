#include "erase.hpp"

#include <fmt/format.h>

#include "client/admin_client.hpp"
#include "client/paged_work.hpp"
#include "client/request_parts.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "hookspool/store/attempt_search.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

std::string describe_erasure(const WorkDone& done) {
  auto events = "the data of " + counted(done.count, "event", "events");
  if (done.scanned == done.count) return events;
  return fmt::format("{} ({} had been erased before)", events, done.scanned - done.count);
}

Result<WorkDone> erase_one(AdminClient& daemon, const Arguments& arguments, std::string_view text) {
  const auto id = EventId::parse(trim(text));
  if (!id) {
    return invalid(excerpt(text) +
                   " is no event's id. To erase by a reference, give --tenant and --reference.");
  }
  const auto path = "/v1/events/" + id->text();
  const auto event = HS_TRY(daemon.get(path));
  if (!arguments.has("--dry-run"))
    HS_TRY(daemon.fetch("DELETE", path + "/data", {}, AdminClient::usual_timeout));
  return WorkDone{.count = text_of(event.json(), "erased_at").empty() ? 1 : 0, .scanned = 1};
}

Result<WorkDone> erase_of_tenant(AdminClient& daemon, const Arguments& arguments) {
  const auto tenant = arguments.last("--tenant");
  if (!tenant) return invalid("Give an event's id, or --tenant with or without --reference.");
  // Other commands take the last of several values. That would leave data behind without a word.
  for (const std::string_view flag : {"--tenant", "--reference"}) {
    if (arguments.all(flag).size() > 1)
      return invalid(
          fmt::format("{} is given more than once. Run the command once for each.", flag));
  }
  JsonObject body{{"tenant", *tenant}, {"dry_run", arguments.has("--dry-run")}};
  // An empty reference is sent too. The daemon refuses it, and does not erase the whole tenant.
  if (const auto reference = arguments.last("--reference")) body.add("reference", *reference);
  return run_in_pages(daemon, "/v1/erasures", body, describe_erasure);
}

Result<> erase_one_reply(AdminClient& daemon, const Arguments& arguments, AttemptId id) {
  if (arguments.has("--dry-run"))
    return invalid("One reply has no dry run. `hookspool show` prints it.");
  return delete_record(daemon, arguments, fmt::format("/v1/attempts/{}/response", id.text()),
                       fmt::format("Erased the reply of {}.", id.text()));
}

Result<> erase(AdminClient& daemon, const Arguments& arguments) {
  const auto event = arguments.last("--event");
  if (const auto attempt = AttemptId::parse(trim(event.value_or(""))))
    return erase_one_reply(daemon, arguments, *attempt);
  const auto done =
      HS_TRY(event ? erase_one(daemon, arguments, *event) : erase_of_tenant(daemon, arguments));
  if (arguments.has("--json")) {
    fmt::print("{}\n", done.as_answer().source());
  } else if (done.scanned == 0) {
    fmt::print("No event matches, so there is nothing to erase.\n");
  } else {
    fmt::print("{} {}.\n", arguments.has("--dry-run") ? "It would erase" : "Erased",
               describe_erasure(done));
  }
  return {};
}

}  // namespace

Command erase_tenant_command() {
  return with_daemon({.name = "erase",
                      .summary = "Erase the data of its events for good, and keep their log",
                      .examples = "  hookspool tenant erase acme --dry-run\n"
                                  "  hookspool tenant erase acme --reference ERP-12345",
                      .flags = {tenant_operand(),
                                {"--reference", "TEXT", "Only its events with this reference"},
                                {"--dry-run", "", "Only count"}}},
                     erase);
}

Command erase_command() {
  return with_daemon({.name = "erase",
                      .summary = "Erase the data of events for good, and keep their log",
                      .examples = "  hookspool erase evt_...\n"
                                  "  hookspool erase att_...\n"
                                  "  hookspool erase --tenant acme --reference ERP-12345\n"
                                  "  hookspool erase --tenant acme --dry-run",
                      .flags = {{.name = "--event",
                                 .value_name = "ID",
                                 .help = "One event, or an attempt to erase only its reply",
                                 .is_operand = true},
                                {.name = "--tenant",
                                 .value_name = "ID",
                                 .help = "All events of this tenant",
                                 .excludes = "--event"},
                                {.name = "--reference",
                                 .value_name = "TEXT",
                                 .help = "Only the tenant's events with this reference",
                                 .excludes = "--event"},
                                {"--dry-run", "", "Only count"}}},
                     erase);
}

}  // namespace hookspool
