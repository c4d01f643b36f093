#include "endpoint.hpp"

#include <fmt/format.h>

#include "client/listing.hpp"
#include "endpoint_flags.hpp"
#include "oauth2_flags.hpp"
#include "output/check_report.hpp"
#include "output/delivery_text.hpp"
#include "preview.hpp"
#include "statistics.hpp"

namespace hookspool {
namespace {

/// An endpoint's own timeout can be ten minutes, and a test waits for the attempt.
constexpr Duration test_timeout = 11min;

/// Calls a route of the endpoint that the operand names.
Result<Answer> call_endpoint(AdminClient& daemon, const Arguments& arguments, std::string method,
                             const std::string& action, std::string body = {},
                             Duration timeout = AdminClient::usual_timeout) {
  const auto path = HS_TRY(endpoint_path(arguments));
  return daemon.call(std::move(method), path + action, std::move(body), timeout);
}

Result<> print_answer(const Arguments& arguments, const Answer& answer) {
  if (arguments.has("--json")) {
    fmt::print("{}\n", answer.body);
    return {};
  }
  print_with_secret(answer.json(), {"notes"});
  HS_TRY(flush_output());  // so that the notes come after the record
  for (const auto& note : items_of(answer.json(), "notes"))
    fmt::print(stderr, "Note: {}\n", one_line(note.text().value_or("")));
  return {};
}

std::vector<Flag> endpoint_list_flags() {
  return {{"--tenant", "ID", "Only those of this tenant"},
          {"--alias", "NAME", "Only the one with this alias. It needs --tenant"},
          {"--state", "STATE", "active, paused or disabled"}};
}

Result<> list_endpoints(AdminClient& daemon, const Arguments& arguments) {
  const Listing listing{.target = "/v1/endpoints?" + query_of(arguments, endpoint_list_flags())};
  if (arguments.has("--json")) return listing.print_json(daemon);
  return listing.print_table(
      daemon,
      Table({{"ENDPOINT", "id"},
             {"STATE", "state"},
             {"TENANT", "tenant"},
             {"NAME", "name"},
             {"PROFILE", "profile"},
             {"EVENTS", "events"},
             {"URL", "url"}}),
      "No endpoint matches. Register one with `hookspool endpoint add URL`.");
}

Result<> add_endpoint(AdminClient& daemon, const Arguments& arguments) {
  const auto fields = HS_TRY(endpoint_body(arguments));
  const auto body = HS_TRY(with_oauth2_flags(fields, arguments, std::nullopt));
  return print_answer(arguments, HS_TRY(daemon.call("POST", "/v1/endpoints", body.source())));
}

Result<> show_endpoint(AdminClient& daemon, const Arguments& arguments) {
  const auto endpoint = HS_TRY(call_endpoint(daemon, arguments, "GET", ""));
  if (arguments.has("--json")) return print_answer(arguments, endpoint);
  return explain_endpoint(daemon, arguments, endpoint.json());
}

Result<> show_endpoint_health(AdminClient& daemon, const Arguments& arguments) {
  const auto health = HS_TRY(call_endpoint(daemon, arguments, "GET", "/health"));
  if (arguments.has("--json")) return print_answer(arguments, health);
  print_health(health.json());
  return {};
}

Result<> show_endpoint_activity(AdminClient& daemon, const Arguments& arguments) {
  return show_activity(daemon, arguments, HS_TRY(endpoint_path(arguments)));
}

Result<> update_endpoint(AdminClient& daemon, const Arguments& arguments) {
  auto body = HS_TRY(endpoint_body(arguments));
  if (has_oauth2_flag(arguments)) {
    const auto shown = HS_TRY(call_endpoint(daemon, arguments, "GET", ""));
    body = HS_TRY(with_oauth2_flags(body, arguments, shown.json()));
  }
  if (body.empty()) return invalid("Say what to change, such as --to URL or --events TYPES.");
  return print_answer(arguments,
                      HS_TRY(call_endpoint(daemon, arguments, "PATCH", "", body.source())));
}

Result<> delete_endpoint(AdminClient& daemon, const Arguments& arguments) {
  const auto path = HS_TRY(endpoint_path(arguments));
  return delete_record(daemon, arguments, path,
                       "It is deleted, and its pending deliveries are cancelled.");
}

Result<> test_endpoint(AdminClient& daemon, const Arguments& arguments) {
  const auto body = HS_TRY(sample_body(arguments));
  const auto attempt =
      HS_TRY(call_endpoint(daemon, arguments, "POST", "/test", body.source(), test_timeout));
  HS_TRY(print_answer(arguments, attempt));
  const auto outcome = text_of(attempt.json(), "outcome");
  if (outcome == "succeeded") return {};
  if (outcome == "acknowledged") {
    return invalid(
        "The receiver did not take the test event. A real delivery would end as acknowledged, with "
        "no retry and no exception. Check the endpoint's URL and credentials.");
  }
  return invalid("The receiver did not take the test event.");
}

Result<> check_way_to_receiver(AdminClient& daemon, const Arguments& arguments) {
  // The connection and the token each get the endpoint's timeout.
  const auto check =
      HS_TRY(call_endpoint(daemon, arguments, "POST", "/check", "", 2 * test_timeout));
  if (arguments.has("--json")) {
    fmt::print("{}\n", check.body);
  } else {
    print_check_report(check.json());
  }
  HS_TRY(flush_output());
  if (text_of(check.json(), "result") == "failed") return invalid("A step of the check failed.");
  return {};
}

Result<> change_state(AdminClient& daemon, const Arguments& arguments, const std::string& action) {
  const auto answer = HS_TRY(call_endpoint(daemon, arguments, "POST", action));
  if (arguments.has("--json")) return print_answer(arguments, answer);
  fmt::print("{} is {}.\n", cell_of(answer.json(), "id"), cell_of(answer.json(), "state"));
  return {};
}

Result<> pause_endpoint(AdminClient& daemon, const Arguments& arguments) {
  return change_state(daemon, arguments, "/pause");
}

Result<> resume_endpoint(AdminClient& daemon, const Arguments& arguments) {
  return change_state(daemon, arguments, "/resume");
}

Result<> flush_endpoint(AdminClient& daemon, const Arguments& arguments) {
  const auto answer = HS_TRY(call_endpoint(daemon, arguments, "POST", "/flush"));
  if (arguments.has("--json")) return print_answer(arguments, answer);
  fmt::print("{} due now.\n", counted(count_of(answer.json(), "count"), "retry is", "retries are"));
  return {};
}

Result<> rotate_secret(AdminClient& daemon, const Arguments& arguments) {
  const auto body = body_of(arguments, rotation_flags());
  return print_answer(
      arguments, HS_TRY(call_endpoint(daemon, arguments, "POST", "/rotate-secret", body.source())));
}

Command add_endpoint_command() {
  auto flags = endpoint_flags();
  flags.insert(flags.begin(), {.name = "--to",
                               .value_name = "URL",
                               .help = "The receiver",
                               .is_operand = true,
                               .is_required = true});
  flags.push_back(idempotency_flag());
  return with_daemon(
      {.name = "add",
       .summary = "Register a receiver, and print its secret this once",
       .examples =
           "  hookspool endpoint add https://shop.example/hook --events 'order.*'\n"
           "  hookspool endpoint add https://ci.example/hook --profile github --fields secret.json",
       .flags = std::move(flags)},
      add_endpoint);
}

/// A subcommand whose operand is an endpoint. `example` is what follows the endpoint's id in
/// the help's example.
Command for_one_endpoint(const std::string& name, std::string summary,
                         Result<> (*run)(AdminClient&, const Arguments&),
                         std::string_view example = "", std::vector<Flag> flags = {}) {
  flags.insert(flags.begin(), endpoint_operand());
  return with_daemon({.name = name,
                      .summary = std::move(summary),
                      .examples = fmt::format("  hookspool endpoint {} ep_...{}", name, example),
                      .flags = std::move(flags)},
                     run);
}

Command update_endpoint_command() {
  auto flags = endpoint_flags();
  flags.insert(flags.begin(), {"--to", "URL", "The receiver"});
  flags.push_back({"--clear", "FIELD", "Give a field its default back. Repeat it for more"});
  return for_one_endpoint("update", "Change the fields that are named", update_endpoint,
                          " --to https://shop.example/v2/hook --clear rate_limit",
                          std::move(flags));
}

Command rotate_endpoint_command() {
  auto flags = rotation_flags();
  flags.push_back(idempotency_flag());
  return for_one_endpoint("rotate", "Give it a new secret, and print that this once", rotate_secret,
                          " --overlap 1h", std::move(flags));
}

}  // namespace

Result<> explain_endpoint(AdminClient& daemon, const Arguments& arguments,
                          const JsonValue& endpoint) {
  const auto path = "/v1/endpoints/" + text_of(endpoint, "id");
  const auto health = HS_TRY(daemon.get(path + "/health"));
  print_record(endpoint);
  fmt::print("\n");
  print_health(health.json());
  return show_activity(daemon, arguments, path);
}

Command endpoint_command() {
  return {
      .name = "endpoint",
      .summary = "Register, test and change receivers",
      .examples =
          "  hookspool endpoint add https://shop.example/hook --events 'order.*'\n"
          "  hookspool endpoint list\n"
          "  hookspool endpoint check ep_...\n"
          "  hookspool endpoint test ep_...",
      .subcommands = {
          with_daemon({.name = "list",
                       .summary = "List the endpoints",
                       .examples = "  hookspool endpoint list --tenant acme",
                       .flags = endpoint_list_flags()},
                      list_endpoints),
          add_endpoint_command(),
          for_one_endpoint("show", "Print its fields, its health and its last 24 hours",
                           show_endpoint),
          for_one_endpoint("health", "Print its real state, its backlog and its last error",
                           show_endpoint_health),
          for_one_endpoint("activity", "Print its success rate, its latency and a chart",
                           show_endpoint_activity, " --window 7d", {window_flag()}),
          update_endpoint_command(),
          for_one_endpoint("delete", "Remove it, and cancel its pending deliveries",
                           delete_endpoint),
          for_one_endpoint("test", "Send a test event now. Exits with 1 unless it is taken",
                           test_endpoint, " --type order.paid", sample_flags()),
          preview_endpoint_command(),
          for_one_endpoint("check",
                           "Try DNS, the connection, TLS and the token, and send nothing. Exits "
                           "with 1 if a step fails",
                           check_way_to_receiver),
          for_one_endpoint("pause", "Hold its deliveries", pause_endpoint),
          for_one_endpoint("resume", "Make it active again", resume_endpoint),
          for_one_endpoint("flush", "Make its waiting retries due now", flush_endpoint),
          rotate_endpoint_command()}};
}

}  // namespace hookspool
