#include <fmt/format.h>
#include <libpq-fe.h>

#include "hookspool/store/postgres/connection.hpp"

namespace hookspool::postgres {
namespace {

using Parts = std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)>;

/// This does not ask for libpq's error message, because that quotes the URL.
Parts parse(const Secret& url) {
  return {PQconninfoParse(url.reveal().c_str(), nullptr), PQconninfoFree};
}

std::string_view part(const Parts& parts, std::string_view keyword, std::string_view otherwise) {
  for (const auto* option = parts.get(); option != nullptr && option->keyword != nullptr; ++option)
    if (option->keyword == keyword && option->val != nullptr) return option->val;
  return otherwise;
}

/// If a password has an unescaped @ or /, libpq takes the rest of it for a host name, and would
/// quote that in its errors.
bool has_stray_at_sign(std::string_view url) {
  const auto rest = url.substr(url.find("//") + 2);
  const auto last = rest.rfind('@');
  return last != std::string_view::npos && last != rest.find_first_of("@/");
}

}  // namespace

Result<> check_url(const Secret& url) {
  const std::string& text = url.reveal();
  const bool has_scheme = text.starts_with("postgres://") || text.starts_with("postgresql://");
  if (has_scheme && !has_stray_at_sign(text) && parse(url)) return {};
  return invalid(
      "This is not a PostgreSQL URL. Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with %40"
      " for an @, %2F for a / and %25 for a % inside a part.");
}

std::string describe_url(const Secret& url) {
  if (!check_url(url)) return "an invalid URL";
  const auto parts = parse(url);
  return fmt::format("{}:{}/{}", part(parts, "host", "localhost"), part(parts, "port", "5432"),
                     part(parts, "dbname", part(parts, "user", "")));
}

}  // namespace hookspool::postgres
