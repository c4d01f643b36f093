#include "hookspool/config/secret_variable.hpp"

#include <utility>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

GivenSecret secret_from(std::string bytes, std::string source) {
  const auto text = to_utf8(std::move(bytes)).value_or("");
  return {.text = Secret(std::string(trim(text))), .source = std::move(source)};
}

}  // namespace

std::string file_variable_of(std::string_view variable) {
  return fmt::format("{}_FILE", variable);
}

std::optional<std::string> source_of_secret(const Environment& environment,
                                            std::string_view variable) {
  if (environment.contains(variable)) return std::string(variable);
  const auto file = environment.find(file_variable_of(variable));
  return file == environment.end() ? std::nullopt : std::optional(file->second);
}

Result<std::optional<GivenSecret>> read_secret_variable(const Environment& environment,
                                                        std::string_view variable) {
  const auto value = environment.find(variable);
  const auto file = environment.find(file_variable_of(variable));
  if (file == environment.end()) {
    if (value == environment.end()) return std::nullopt;
    return secret_from(value->second, value->first);
  }
  if (value != environment.end())
    return invalid(fmt::format("{} and {} are both set. Remove one.", variable, file->first));
  auto secret = read_secret_file(file->second);
  if (!secret) return invalid(fmt::format("{}: {}", file->first, secret.error().detail));
  return *std::move(secret);
}

Result<GivenSecret> read_secret_file(const std::string& path) {
  auto bytes = HS_TRY(read_file(path));
  return secret_from(std::move(bytes), path);
}

}  // namespace hookspool
