#include "call.hpp"

#include <fmt/format.h>

#include "hookspool/core/ascii.hpp"
#include "hookspool/core/unicode.hpp"

namespace hookspool {
namespace {

std::string_view charset_in(std::string_view content_type) {
  while (!content_type.empty()) {
    auto value = take_until(content_type, ';');
    if (!equals_ignoring_case(trim(take_until(value, '=')), "charset")) continue;
    value = trim(value);
    const bool quoted = value.size() > 1 && value.starts_with('"') && value.ends_with('"');
    return quoted ? value.substr(1, value.size() - 2) : value;
  }
  return {};
}

}  // namespace

Result<std::string> Call::take_text() {
  const auto coding = find_header(request.headers, "Content-Encoding");
  if (!coding.empty() && !equals_ignoring_case(coding, "identity")) {
    return fail(Code::unsupported_encoding,
                fmt::format("Content-Encoding {} is not supported. Send the body uncompressed,"
                            " without that header.",
                            excerpt(coding)));
  }
  return to_utf8(std::move(request.body), charset_in(find_header(request.headers, "Content-Type")));
}

Result<Fields> Call::query(Fields::Names known) const {
  return Fields::from_query(parse_query(request.query), known);
}

void Call::read_log(std::function<Result<Response>(LogReader&)> read) {
  call_on(
      services.log_thread,
      [&log = services.log, read = std::move(read)] {
        auto response = read(log);
        return response ? *std::move(response) : problem(response.error());
      },
      services.loop, std::move(respond));
}

Result<Fields> fields_of(std::string_view body, Fields::Names known, const Limits& limits) {
  const auto object =
      HS_TRY(JsonValue::parse(trim(body).empty() ? "{}" : body, limits.max_json_depth));
  return Fields::from_object(object, known);
}

Response json_response(int status, std::string body) {
  body += '\n';  // for whoever reads it in a terminal
  return {.status = status, .content_type = "application/json", .body = std::move(body)};
}

Failure not_found(std::string_view noun, std::string_view id) {
  return fail(Code::not_found, fmt::format("There is no {} {}. Check the id.", noun, excerpt(id)));
}

}  // namespace hookspool
