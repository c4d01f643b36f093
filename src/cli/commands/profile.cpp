#include <algorithm>
#include <string>
#include <string_view>

#include <fmt/format.h>
#include <unistd.h>

#include "client/local_time.hpp"
#include "command.hpp"
#include "hookspool/api/views.hpp"
#include "hookspool/core/http/unclear_url.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/intake/subscriptions.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "hookspool/profile/test_event.hpp"
#include "profile_flags.hpp"
#include "verifier.hpp"

namespace hookspool {
namespace {

Result<> list_profiles(const Arguments& arguments) {
  const auto catalog = HS_TRY(load_profiles(arguments));
  if (arguments.last("--json")) {
    fmt::print("{}\n", view(catalog).source());
    return {};
  }
  std::size_t width = 0;
  for (const auto& profile : catalog.all()) width = std::max(width, profile.name.size());
  constexpr std::string_view row = "{:<{}}  {:<8}  {:<7}  {}\n";
  fmt::print(row, "NAME", width, "ATTEMPTS", "TIMEOUT", "DESCRIPTION");
  for (const auto& profile : catalog.all()) {
    fmt::print(row, profile.name, width, profile.retry.size() + 1, format_duration(profile.timeout),
               profile.description);
  }
  return {};
}

Result<> show_profile(const Arguments& arguments) {
  fmt::print("{}", HS_TRY(load_profile(arguments)).source);
  return {};
}

Result<std::string> parse_data(std::string_view text) {
  return std::string(HS_TRY(JsonValue::parse(text, Limits().max_json_depth)).source());
}

Result<Destination> destination_of(const Arguments& arguments, const Profile& profile) {
  auto destination = sample_destination();
  destination.url = HS_TRY(arguments.read("--url", parse_clear_url)).value_or(destination.url);
  destination.key_id = arguments.last("--key-id").value_or("");
  destination.credentials.login = login_of(arguments);
  destination.secret = HS_TRY(arguments.read("--secret", parse_secret));
  if (!destination.secret && (profile.signature || profile.sends("secret"))) {
    destination.secret = profile.make_secret();
    fmt::print(stderr, "There is no --secret, so it uses {}\n\n", destination.secret->reveal());
  }
  if (profile.requirements.login && !destination.credentials.login)
    destination.credentials.login = {.username = "key", .password = Secret("secret")};
  HS_TRY(profile.check_destination(destination));
  return destination;
}

Result<> preview(const Arguments& arguments) {
  const auto profile = HS_TRY(load_profile(arguments));
  auto sample = sample_of(profile, HS_TRY(arguments.read("--type", parse_type)).value_or(""));
  sample.data = HS_TRY(arguments.read("--data", parse_data)).value_or(sample.data);
  const auto now = HS_TRY(arguments.read("--at", parse_time)).value_or(wall_clock_now());
  const auto destination = HS_TRY(destination_of(arguments, profile));

  auto message = HS_TRY(render_sample(profile, sample, destination, now));
  const auto url = message.url_from(destination.url);
  const ClientRequest request{.method = std::move(message.method),
                              .headers = std::move(message.headers),
                              .body = std::move(message.body)};
  // Only a terminal gets a final line break. A file or a pipe gets the request's exact bytes.
  fmt::print("{}{}{}", request_head(url, request), request.body,
             isatty(STDOUT_FILENO) != 0 ? "\n" : "");
  return {};
}

}  // namespace

Command profile_command() {
  const Flag name{.name = "--profile",
                  .value_name = "NAME",
                  .help = "The profile (standard)",
                  .is_operand = true};
  const Command list_command{
      .name = "list",
      .summary = "List the profiles",
      .examples = "  hookspool profile list --profile-dir profiles",
      .flags = {{.name = "--json", .help = "As GET /v1/profiles gives them"}, profile_dir_flag()},
      .run = list_profiles};
  const Command show_command{.name = "show",
                             .summary = "Print a profile's file",
                             .examples = "  hookspool profile show github > profiles/mine.toml",
                             .flags = {name, profile_dir_flag()},
                             .run = show_profile};
  const Command preview_command{
      .name = "preview",
      .summary = "Print the exact request for a sample event, and send nothing",
      .examples =
          "  hookspool profile preview stripe --secret s3cret\n"
          "  hookspool profile preview standard --type order.paid --data '{\"total\": 19.90}'",
      .flags =
          {name,
           {.name = "--type",
            .value_name = "TYPE",
            .help = "The event's type (the profile's first)"},
           {.name = "--data", .value_name = "JSON", .help = "The event's data (the type's sample)"},
           {.name = "--url", .value_name = "URL", .help = "Where it would go"},
           {.name = "--secret", .value_name = "SECRET", .help = "The signing secret (a new one)"},
           {.name = "--key-id", .value_name = "ID", .help = "For profiles that name the key"},
           {.name = "--username", .value_name = "NAME", .help = "For Basic auth"},
           {.name = "--password", .value_name = "PASSWORD", .help = "For Basic auth"},
           {.name = "--at",
            .value_name = "TIME",
            .help = "The time of the event and of the attempt (now)"},
           profile_dir_flag()},
      .run = preview};
  return {.name = "profile",
          .summary = "List, show and preview wire formats",
          .examples =
              "  hookspool profile list\n  hookspool profile show github\n  hookspool profile "
              "preview github --secret s3cret",
          .subcommands = {list_command, show_command, preview_command}};
}

}  // namespace hookspool
