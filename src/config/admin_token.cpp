#include "hookspool/config/admin_token.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

Result<Secret> read_token(std::string bytes, std::string_view place) {
  const auto text = to_utf8(std::move(bytes)).value_or("");
  const auto token = trim(text);
  if (token.empty() || has_control(token)) {
    return invalid(
        fmt::format("{}: The admin token must be one line of text. Mend it, or remove it"
                    " to have one made.",
                    place));
  }
  return Secret(std::string(token));
}

}  // namespace

std::filesystem::path admin_token_path(const std::filesystem::path& data_dir) {
  return data_dir / "admin.token";
}

Result<Secret> read_admin_token(const Environment& environment,
                                const std::filesystem::path& data_dir) {
  if (const auto given = environment.find(admin_token_variable); given != environment.end()) {
    return read_token(given->second, admin_token_variable);
  }
  const auto path = admin_token_path(data_dir);
  auto bytes = HS_TRY(read_file(path));
  return read_token(std::move(bytes), path.string());
}

Result<Secret> load_admin_token(const Environment& environment,
                                const std::filesystem::path& data_dir) {
  const auto path = admin_token_path(data_dir);
  if (std::error_code unknown; !environment.contains(admin_token_variable) &&
                               !std::filesystem::exists(path, unknown) && !unknown) {
    HS_TRY(write_private_file(path, to_hex(random_bytes(24)) + "\n"));
  }
  return read_admin_token(environment, data_dir);
}

}  // namespace hookspool
