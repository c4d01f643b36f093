#include "request_text.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

/// Drops the white space that an editor added after the body. Only what lies beyond Content-Length
/// can be told apart from the body itself.
std::string_view without_added_line_breaks(std::string_view body, const Headers& headers) {
  const auto length =
      parse_whole_number(find_header(headers, "Content-Length"), 0, std::ssize(body));
  const auto size = static_cast<std::size_t>(length.value_or(std::ssize(body)));
  return trim(body.substr(size)).empty() ? body.substr(0, size) : body;
}

}  // namespace

std::string to_text(const Request& request) {
  auto text = fmt::format("{} {}{}{} HTTP/1.1\r\n", request.method, request.path,
                          request.query.empty() ? "" : "?", request.query);
  for (const auto& [name, value] : request.headers) append_header(text, name, value);
  return text + "\r\n" + request.body;
}

Result<Request> parse_request_text(std::string bytes) {
  const auto text = HS_TRY(to_utf8(std::move(bytes)));
  std::string_view rest = text;
  rest.remove_prefix(std::min(rest.find_first_not_of("\r\n"), rest.size()));
  Request request;
  for (auto line = trim(take_until(rest, '\n')); !line.empty();
       line = trim(take_until(rest, '\n'))) {
    const auto word = line.substr(0, line.find_first_of(": "));
    const auto after = line.substr(word.size());
    if (after.starts_with(':') && word.find_first_of("{[\"") == std::string_view::npos) {
      request.headers.push_back(
          {.name = std::string(word), .value = std::string(trim(after.substr(1)))});
    } else if (request.method.empty() && request.headers.empty() && after.starts_with(" /")) {
      request.method = word;
      auto target = after.substr(1, after.find(' ', 1) - 1);
      request.path = take_until(target, '?');
      request.query = target;
    } else {
      return invalid(
          excerpt(line) +
          " is no header. Save the request line, the headers, a blank line and the body.");
    }
  }
  if (request.headers.empty())
    return invalid(
        "There are no headers. Save the request line, the headers, a blank line and the body.");
  request.body = without_added_line_breaks(rest, request.headers);
  return request;
}

std::string for_terminal(std::string_view bytes) {
  const auto text = to_valid_text(bytes, 3 * bytes.size());
  std::string shown;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '\xc2' && static_cast<unsigned char>(text[i + 1]) < 0xa0) {
      shown += fmt::format("\\u{:04x}",
                           static_cast<unsigned char>(text[++i]));  // U+0080 to U+009F: controls
    } else if (c == '\n' || c == '\t' || !is_control(c)) {
      shown += c;
    } else if (c != '\r' || text[i + 1] != '\n') {
      shown += fmt::format("\\u{:04x}", static_cast<int>(c));
    }
  }
  return shown;
}

}  // namespace hookspool
