// The commands `retry`, `cancel` and `dismiss`.

#include <fmt/format.h>

#include "client/admin_client.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

struct Action {
  std::string_view name;
  std::string_view participle;
  bool takes_groups = false;
};

/// The daemon answers once the whole group is done, and a group can have millions of deliveries.
constexpr Duration group_timeout = 1h;

/// All ids are checked before any is acted on, so that a typing mistake changes nothing.
Result<std::vector<std::string>> ids_of(const Arguments& arguments) {
  std::vector<std::string> ids;
  for (const auto& text : arguments.all("--delivery")) {
    const auto id = DeliveryId::parse(trim(text));
    if (!id) {
      return invalid(
          excerpt(text) +
          " is no delivery's id. `hookspool show` lists those of an event or a reference.");
    }
    ids.push_back(id->text());
  }
  return ids;
}

Result<> act_on_group(Action action, AdminClient& daemon, const Arguments& arguments) {
  const auto groups = arguments.all("--group");
  if (groups.size() != 1 || trim(groups.front()).empty())
    return invalid("Give the id of one group. `hookspool exceptions` shows them.");
  const auto path =
      fmt::format("/v1/exception-groups/{}/{}", percent_encode(trim(groups.front())), action.name);
  const auto answer = HS_TRY(daemon.call("POST", path, {}, group_timeout));
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
    return {};
  }
  fmt::print("{} {}.\n", counted(count_of(answer.json(), "count"), "delivery is", "deliveries are"),
             action.participle);
  if (const auto skipped = count_of(answer.json(), "skipped"); skipped > 0) {
    fmt::print("{} skipped, because the event is erased or the destination is deleted.\n",
               counted(skipped, "delivery was", "deliveries were"));
  }
  return {};
}

/// A delivery that is due may still be held for long, and whoever has retried it must learn that.
void warn_if_held(const JsonValue& delivery) {
  const auto cause = text_of(delivery, "waiting_for");
  if (cause == "resume" || cause == "receiver" || cause == "order")
    fmt::print(stderr, "hookspool: But it has to wait. {}\n", text_of(delivery, "waiting_reason"));
}

Result<> act(Action action, AdminClient& daemon, const Arguments& arguments) {
  if (arguments.has("--group")) return act_on_group(action, daemon, arguments);
  const auto ids = HS_TRY(ids_of(arguments));
  std::size_t refused = 0;
  for (const auto& id : ids) {
    auto answer = daemon.call("POST", fmt::format("/v1/deliveries/{}/{}", id, action.name));
    if (answer) {
      if (arguments.has("--json")) {
        fmt::print("{}\n", answer->body);
      } else {
        fmt::print("{} is {}.\n", id, action.participle);
        HS_TRY(flush_output());
        warn_if_held(answer->json());
      }
      continue;
    }
    // Stop at an error that is not about this one delivery, such as a refused token. It would only
    // be repeated for the rest.
    const auto code = answer.error().code;
    if (ids.size() == 1 || (code != Code::invalid_value && code != Code::not_found))
      return Failure(std::move(answer).error());
    fmt::print(stderr, "hookspool: {}: {}\n", id, answer.error().detail);
    ++refused;
  }
  if (refused > 0) return invalid(fmt::format("The daemon refused {} of {}.", refused, ids.size()));
  return {};
}

Command command_of(Action action, std::string summary, std::string_view selection) {
  Command command{
      .name = std::string(action.name),
      .summary = std::move(summary),
      .examples = fmt::format(
          "  hookspool {0} del_...\n"
          "  hookspool log {1} --all --json | jq -r '.items[].id' | xargs -r hookspool {0}",
          action.name, selection),
      .flags = {{.name = "--delivery",
                 .value_name = "ID",
                 .help = "One or more deliveries",
                 .is_operand = true,
                 .is_required = true,
                 .takes_many = true,
                 .excludes = "--group"}}};
  if (action.takes_groups) {
    command.flags.push_back({"--group", "GROUP", "A whole group of `hookspool exceptions`"});
    command.examples += fmt::format("\n  hookspool {} --group GROUP", action.name);
  }
  return with_daemon(std::move(command), [action](AdminClient& daemon, const Arguments& arguments) {
    return act(action, daemon, arguments);
  });
}

}  // namespace

Command retry_command() {
  return command_of({.name = "retry", .participle = "due now", .takes_groups = true},
                    "Send deliveries again, now", "--exceptions --since 2h");
}

Command cancel_command() {
  return command_of({.name = "cancel", .participle = "cancelled"}, "End pending deliveries",
                    "--state pending --tenant acme");
}

Command dismiss_command() {
  return command_of({.name = "dismiss", .participle = "dismissed", .takes_groups = true},
                    "Take failed deliveries off the exceptions", "--exceptions --until 7d");
}

}  // namespace hookspool
