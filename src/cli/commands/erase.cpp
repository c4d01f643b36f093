#include <fmt/format.h>

#include "client/admin_client.hpp"
#include "client/paged_work.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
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

Result<> erase(AdminClient& daemon, const Arguments& arguments) {
  const auto event = arguments.last("--event");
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

Command erase_command() {
  return with_daemon(
      {.name = "erase",
       .summary = "Erase the data of events for good, and keep their log",
       .examples = "  hookspool erase evt_...\n"
                   "  hookspool erase --tenant acme --reference ERP-12345\n"
                   "  hookspool erase --tenant acme --dry-run",
       .flags = {{.name = "--event", .value_name = "ID", .help = "One event", .is_operand = true},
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
