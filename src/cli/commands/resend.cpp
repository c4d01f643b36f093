#include <fmt/format.h>

#include "client/admin_client.hpp"
#include "client/request_parts.hpp"
#include "output/table.hpp"

namespace hookspool {
namespace {

Result<> resend(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(endpoint_path(arguments));
  const JsonObject body{{"event_id", arguments.last("--event").value_or("")}};
  const auto answer = HS_TRY(daemon.call("POST", path + "/resend", std::string(body.source())));
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
  } else {
    fmt::print("{0} is due now. `hookspool show {0}` tells how it went.\n",
               cell_of(answer.json(), "id"));
  }
  return {};
}

}  // namespace

Command resend_command() {
  return with_daemon({.name = "resend",
                      .summary = "Send one event to one endpoint, once",
                      .examples = "  hookspool resend ep_... --event evt_...",
                      .flags = {endpoint_operand(),
                                {.name = "--event",
                                 .value_name = "EVENT",
                                 .help = "An event of the endpoint's tenant",
                                 .is_required = true}}},
                     resend);
}

}  // namespace hookspool
