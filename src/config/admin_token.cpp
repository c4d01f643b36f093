#include "hookspool/config/admin_token.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/config/secret_variable.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {
namespace {

Result<Secret> check_token(const GivenSecret& token, std::string_view advice) {
  const auto& text = token.text.reveal();
  if (!text.empty() && !has_control(text)) return token.text;
  return invalid(
      fmt::format("{}: The admin token must be one line of text. {}", token.source, advice));
}

}  // namespace

std::filesystem::path admin_token_path(const std::filesystem::path& data_dir) {
  return data_dir / "admin.token";
}

bool is_admin_token_given(const Environment& environment) {
  return source_of_secret(environment, admin_token_variable).has_value();
}

std::string admin_token_source(const Environment& environment,
                               const std::filesystem::path& data_dir) {
  return source_of_secret(environment, admin_token_variable).value_or(admin_token_path(data_dir));
}

Result<Secret> read_admin_token(const Environment& environment,
                                const std::filesystem::path& data_dir) {
  if (const auto given = HS_TRY(read_secret_variable(environment, admin_token_variable)))
    return check_token(*given, "Mend it, or unset its variable to have one made.");
  const auto stored = HS_TRY(read_secret_file(admin_token_path(data_dir)));
  return check_token(stored, "Mend it, or remove it to have one made.");
}

Result<Secret> load_admin_token(const Environment& environment,
                                const std::filesystem::path& data_dir) {
  const auto path = admin_token_path(data_dir);
  if (std::error_code unknown;
      !is_admin_token_given(environment) && !std::filesystem::exists(path, unknown) && !unknown) {
    HS_TRY(write_private_file(path, to_hex(random_bytes(24)) + "\n"));
  }
  return read_admin_token(environment, data_dir);
}

}  // namespace hookspool
