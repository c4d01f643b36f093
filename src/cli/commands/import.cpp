#include <memory>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "client/daemon_address.hpp"
#include "hookspool/config/files.hpp"
#include "hookspool/config/secret_variable.hpp"
#include "hookspool/core/http/unclear_url.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "import/svix_import.hpp"

namespace hookspool {
namespace {

constexpr std::string_view svix_token_variable = "SVIX_AUTH_TOKEN";

/// The server's URL up to `/api/v1`, which it may or may not have been given with.
Result<std::string> parse_svix_base(std::string_view text) {
  const auto url = HS_TRY(parse_clear_url(text));
  if (url.target.find('?') != std::string::npos)
    return invalid(
        "This is the Svix server's address, such as http://svix:8071, and has no query.");
  auto base = url.text();
  for (const std::string_view ending : {"/", "/api/v1"}) {
    if (base.ends_with(ending)) base.erase(base.rfind(ending));
  }
  return base;
}

Result<GivenSecret> read_svix_token() {
  auto token = HS_TRY(read_secret_variable(read_environment(), svix_token_variable));
  if (!token || token->text.reveal().empty() || has_control(token->text.reveal())) {
    return invalid(
        fmt::format("Give the Svix server's token as one line in {}, or in a file that {} names.",
                    svix_token_variable, file_variable_of(svix_token_variable)));
  }
  return *std::move(token);
}

Result<std::shared_ptr<const TlsIdentity>> read_svix_trust(const Arguments& arguments) {
  const auto file = arguments.last("--svix-ca-file");
  if (!file) return nullptr;
  return trust_in(HS_TRY(read_file(*file)), *file);
}

Result<> import_svix(AdminClient& daemon, const Arguments& arguments) {
  const auto base = HS_TRY(arguments.read("--url", parse_svix_base)).value_or("");
  const auto token = HS_TRY(read_svix_token());
  EventLoop loop;
  const auto http = HS_TRY(make_unguarded_client(loop));
  ApiClient api(loop, *http, token.text, HS_TRY(read_svix_trust(arguments)));
  SvixServer svix(api, base, token.source);

  ImportReport report(arguments.has("--dry-run"));
  auto done = import_from_svix(svix, daemon, report);
  if (!done && report.is_empty()) return done;
  if (arguments.has("--json")) {
    fmt::print("{}\n", report.as_json().add("complete", done.has_value()).source());
  } else {
    report.print();
  }
  if (!done) {
    done.error().detail += "\nThe import has stopped halfway. It is safe to run it again.";
    return done;
  }
  if (!report.needs_action()) return {};
  return invalid("Some records are paused or refused. Mend what is listed, and import again.");
}

}  // namespace

Command import_command() {
  const std::string examples =
      "  hookspool import svix --url http://svix:8071 --dry-run\n"
      "  hookspool import svix --url http://svix:8071 --daemon-url https://spool.example:8471";
  Command svix{
      .name = "svix",
      .summary =
          "Copy event types, applications and endpoints from a Svix server, whose token is "
          "in SVIX_AUTH_TOKEN",
      .examples = examples,
      .flags = {{.name = "--url",
                 .value_name = "URL",
                 .help = "The Svix server, and not the daemon",
                 .is_required = true},
                {.name = "--svix-ca-file",
                 .value_name = "PEM",
                 .help = "The CA of the Svix server's certificate"},
                {.name = "--dry-run", .help = "Only say what would be done"}}};
  return {.name = "import",
          .summary = "Copy the customers of another webhook sender into the daemon",
          .examples = examples,
          .subcommands = {with_daemon(std::move(svix), import_svix, "--daemon-url")}};
}

}  // namespace hookspool
