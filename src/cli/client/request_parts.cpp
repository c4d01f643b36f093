#include "request_parts.hpp"

#include <algorithm>
#include <chrono>

#include <fmt/format.h>

#include "hookspool/config/files.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/records/id.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {

std::string field_of(std::string_view flag) {
  std::string name(flag.substr(2));
  std::ranges::replace(name, '-', '_');
  return name;
}

std::string query_of(const Arguments& arguments, const std::vector<Flag>& flags) {
  std::string query;
  for (const auto& flag : flags) {
    if (const auto value = arguments.last(flag.name))
      query += fmt::format("{}={}&", field_of(flag.name), percent_encode(*value));
  }
  return query;
}

Result<std::string> parse_moment(std::string_view text) {
  auto time = parse_time(text);
  if (time) return format_time(*time);
  const auto ago = parse_duration(text);
  if (!ago) return invalid(time.error().detail + " Or say how long ago, as in 2h.");
  return format_time(
      std::max(Time(), std::chrono::floor<Duration>(std::chrono::system_clock::now()) - *ago));
}

Flag endpoint_operand() {
  return {.name = "--endpoint",
          .value_name = "ID",
          .help = "The endpoint",
          .is_operand = true,
          .is_required = true};
}

Result<std::string> endpoint_path(const Arguments& arguments) {
  const auto text = arguments.last("--endpoint").value_or("");
  const auto id = EndpointId::parse(trim(text));
  if (!id)
    return invalid(excerpt(text) + " is no endpoint's id. `hookspool endpoint list` shows them.");
  return "/v1/endpoints/" + id->text();
}

Result<std::string> read_input(const std::string& file) {
  return file == "-" ? read_standard_input() : read_file(file);
}

}  // namespace hookspool
