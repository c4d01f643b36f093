#include <fmt/format.h>
#include <unistd.h>

#include "client/local_time.hpp"
#include "command.hpp"
#include "hookspool/config/files.hpp"
#include "output/request_text.hpp"
#include "verifier.hpp"

namespace hookspool {
namespace {

Result<> verify_file(const Arguments& arguments) {
  const auto verifier = HS_TRY(Verifier::from(arguments));
  const auto file = arguments.last("--file").value_or("-");
  if (file == "-" && isatty(STDIN_FILENO) != 0)
    return invalid("Name the file of a saved request, or pipe one in.");
  auto bytes = HS_TRY(file == "-" ? read_standard_input() : read_file(file));
  const auto request = HS_TRY(parse_request_text(std::move(bytes)));

  const auto finding = verifier.check(request, wall_clock_now());
  if (!finding.passes()) return invalid(for_terminal(finding.explanation));
  fmt::print("{}\n", finding.explanation);
  return {};
}

}  // namespace

Command verify_command() {
  auto flags = Verifier::flags();
  flags.push_back({.name = "--file",
                   .value_name = "FILE",
                   .help = "The saved request (standard input)",
                   .is_operand = true});
  return {.name = "verify",
          .summary = "Check a saved request, and say why it fails",
          .examples =
              "  hookspool verify --profile github --secret s3cret request.http\n"
              "  hookspool verify --secret whsec_c2VjcmV0 --tolerance 30d < request.http\n\n"
              "The file holds the request line, the headers, a blank line and the body.",
          .flags = std::move(flags),
          .run = verify_file};
}

}  // namespace hookspool
