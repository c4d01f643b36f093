#include <algorithm>

#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/store/postgres/connection.hpp"
#include "libpq.hpp"

namespace hookspool::postgres {
namespace {

/// This does not ask for libpq's error message, because that quotes the URL.
LibpqOptions parse(const std::string& text) {
  return {PQconninfoParse(text.c_str(), nullptr), PQconninfoFree};
}

std::string_view part(const LibpqOptions& parts, std::string_view keyword,
                      std::string_view otherwise) {
  for (const auto* option = parts.get(); option != nullptr && option->keyword != nullptr; ++option)
    if (option->keyword == keyword && option->val != nullptr) return option->val;
  return otherwise;
}

/// Whether `text` has one of `marks` with a parameter of libpq after it, as in `&sslmode=`.
bool has_parameter_after(std::string_view text, std::string_view marks) {
  const auto known = parse("");
  for (const auto* option = known.get(); option != nullptr && option->keyword != nullptr;
       ++option) {
    for (const char mark : marks) {
      if (text.find(fmt::format("{}{}=", mark, option->keyword)) != std::string_view::npos)
        return true;
    }
  }
  return false;
}

/// libpq takes all before the first @ or / for the user and the password, if that is an @. So with
/// any other @, it takes a piece of a password for a host name, and would quote that in its errors.
bool has_stray_at_sign(std::string_view rest) {
  const auto last = rest.rfind('@');
  return last != std::string_view::npos &&
         (last != rest.find_first_of("@/") || has_parameter_after(rest.substr(0, last), "?"));
}

/// If a URL is cut off before its @, as a # does in some files, the password becomes the port.
bool has_only_port_numbers(std::string_view ports) {
  while (!ports.empty()) {
    const auto port = trim(take_until(ports, ','));
    if (!port.empty() && !parse_whole_number(port, 1, 65535)) return false;
  }
  return true;
}

/// The name of the first parameter that libpq does not know. Empty if there is none, or if it may
/// be the rest of a password that has an & in it.
std::string_view unknown_parameter(std::string_view rest) {
  if (rest.find('@') != std::string_view::npos) take_until(rest, '@');
  take_until(rest, '?');
  while (!rest.empty()) {
    auto parameter = take_until(rest, '&');
    const bool has_value = parameter.find('=') != std::string_view::npos;
    const auto name = take_until(parameter, '=');
    const auto is_plain = [](char c) { return is_letter(c) || c == '_'; };
    if (!has_value || name.ends_with("password") || !std::ranges::all_of(name, is_plain)) break;
    if (!parse(fmt::format("postgres://?{}=true", name))) return name;
  }
  return {};
}

/// What to change in a URL that libpq would refuse or misread. Empty if the URL is sound.
std::string url_advice(const std::string& url) {
  constexpr std::string_view form =
      "Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with %40 for an @, %2F for a /, %23 for a"
      " #, %26 for an & and %25 for a % inside a part.";
  if (!url.starts_with("postgres://") && !url.starts_with("postgresql://"))
    return std::string(form);
  const auto rest = std::string_view(url).substr(url.find("//") + 2);
  if (has_stray_at_sign(rest)) return std::string(form);

  const auto parts = parse(url);
  if (!parts) {
    const auto name = unknown_parameter(rest);
    if (name.empty()) return std::string(form);
    return fmt::format("libpq has no parameter `{}`. Leave it out.", name);
  }
  if (!has_only_port_numbers(part(parts, "port", "")))
    return fmt::format("Its port is not a number from 1 to 65535. {}", form);
  if (has_parameter_after(part(parts, "dbname", ""), "&;#") ||
      has_parameter_after(part(parts, "host", ""), "&;#")) {
    return "Put a ? before the first parameter, and an & before each of the others.";
  }
  return {};
}

}  // namespace

Result<> check_url(const Secret& url) {
  const auto advice = url_advice(url.reveal());
  if (advice.empty()) return {};
  return invalid("This is not a PostgreSQL URL. " + advice);
}

std::string describe_url(const Secret& url) {
  if (!check_url(url)) return "an invalid URL";
  const auto parts = parse(url.reveal());
  return fmt::format("{}:{}/{}", part(parts, "host", "localhost"), part(parts, "port", "5432"),
                     part(parts, "dbname", part(parts, "user", "")));
}

}  // namespace hookspool::postgres
