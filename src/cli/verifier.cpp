#include "verifier.hpp"

#include "profile_flags.hpp"

namespace hookspool {

std::vector<Flag> Verifier::flags() {
  return {
      {.name = "--profile", .value_name = "NAME", .help = "The sender's wire format (standard)"},
      {.name = "--secret",
       .value_name = "SECRET",
       .help = "The signing secret, or a whpk_ public key"},
      {.name = "--username", .value_name = "NAME", .help = "Demand this Basic auth"},
      {.name = "--password", .value_name = "PASSWORD", .help = "The password that goes with it"},
      {.name = "--tolerance",
       .value_name = "DURATION",
       .help = "How old a request's timestamp may be (5m)"},
      profile_dir_flag()};
}

Result<Verifier> Verifier::from(const Arguments& arguments) {
  auto profile = HS_TRY(load_profile(arguments));
  Expectation expected{.login = login_of(arguments)};
  if (auto secret = arguments.last("--secret")) expected.secret.emplace(*std::move(secret));
  expected.tolerance =
      HS_TRY(arguments.read("--tolerance", parse_duration)).value_or(expected.tolerance);
  HS_TRY(check_expectation(profile, expected));
  return Verifier{.profile = std::move(profile), .expected = std::move(expected)};
}

std::optional<Login> login_of(const Arguments& arguments) {
  const auto username = arguments.last("--username");
  const auto password = arguments.last("--password");
  if (!username && !password) return std::nullopt;
  return Login{.username = username.value_or(""), .password = Secret(password.value_or(""))};
}

}  // namespace hookspool
