#include "hookspool/core/http/unclear_url.hpp"

#include <optional>
#include <string>

#include <fmt/format.h>

#include "hookspool/core/http/address.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

constexpr std::string_view authority_ends = "/?#\\";

bool has_character(std::string_view text, char c) {
  return text.find(c) != std::string_view::npos;
}

/// What some text says if it is read as a host with an optional port.
struct HostShape {
  /// An address or `localhost`, which nobody has as a user name.
  bool is_machine = false;
  bool has_dot = false;
  bool has_port = false;

  /// Nothing if the text is not a host.
  static std::optional<HostShape> of(std::string_view text) {
    const auto url = Url::parse("http://" + std::string(text));
    if (!url || text.ends_with(':')) return std::nullopt;
    return HostShape{.is_machine = is_localhost(url->host) || IpAddress::parse(url->host),
                     .has_dot = has_character(url->host, '.'),
                     .has_port = has_character(text, ':') && !text.ends_with(']')};
  }

  /// Whether it is more than a bare word, which could be anything.
  [[nodiscard]] bool is_evident() const { return is_machine || has_dot || has_port; }
};

/// Whether the first @ of `target` is likely to be the end of a login. `has_login_shape` says that
/// the authority before `target` could be the start of `user:password`.
bool target_ends_login(std::string_view target, const HostShape& host, bool has_login_shape) {
  const auto at = target.find('@');
  const auto before = target.substr(0, at);
  auto after = target.substr(at + 1);
  const auto end = after.find_first_of(authority_ends);
  after = after.substr(0, end);
  // With a second @ in the password, the host follows that one.
  const auto other_host = HostShape::of(after.substr(after.rfind('@') + 1));
  const bool is_evident = other_host && other_host->is_evident();
  const bool goes_on = end != std::string_view::npos || (other_host && other_host->has_port);
  // The user name `erp` is a likelier reading than the host `erp`. With `shop.test` it is the other
  // way round, so more evidence is needed.
  const bool is_bare_login = has_login_shape && !host.has_dot;
  if (!has_login_shape && host.has_dot) return false;

  if (before.starts_with('?')) {
    if (!has_character(before, '=')) return true;
    return is_bare_login && (is_evident || goes_on);
  }
  if (const auto query = before.find('?');
      query != std::string_view::npos && has_character(before.substr(query), '='))
    return false;
  const bool is_in_first_segment = before.rfind('/') == 0;
  if (!is_bare_login) return is_in_first_segment && before.size() > 1 && is_evident && goes_on;
  if (is_evident) return is_in_first_segment || goes_on;
  return is_in_first_segment && before.size() > 1 && goes_on;
}

/// `rest` is all that follows `authority`.
bool cuts_login_short(std::string_view authority, std::string_view rest) {
  if (!has_character(rest, '@')) return false;
  const auto host = HostShape::of(authority.substr(authority.rfind('@') + 1));
  if (!host || rest.starts_with('#') || rest.starts_with('\\')) return true;
  if (host->is_machine) return false;

  const bool has_login_shape = host->has_port || has_character(authority, '@');
  const auto target = take_until(rest, '#');
  // A fragment is never sent, so nobody has a reason to put an @ into it.
  if (has_character(rest, '@') && (has_login_shape || !host->has_dot)) return true;
  return has_character(target, '@') && target_ends_login(target, *host, has_login_shape);
}

}  // namespace

Result<> check_url_is_clear(std::string_view text, std::string_view login_advice) {
  const auto scheme_size = text.find("://");
  if (scheme_size == std::string_view::npos) return {};
  text = trim(text.substr(scheme_size + 3));
  const auto authority = text.substr(0, text.find_first_of(authority_ends));
  const auto rest = text.substr(authority.size());

  if (rest.starts_with("//")) {
    auto host = authority;
    if (host.ends_with(':')) host.remove_suffix(1);
    if (equals_ignoring_case(host, "http") || equals_ignoring_case(host, "https"))
      return invalid("The URL has its https:// or http:// twice. Remove one.");
  }
  if (!cuts_login_short(authority, rest)) return {};
  return invalid(fmt::format(
      R"(The URL seems to have a user name or password with a #, ?, / or \ in it, so its host is unclear. {} If the @ belongs to the path or the query, write it as %40.)",
      login_advice));
}

Result<Url> parse_clear_url(std::string_view text) {
  HS_TRY(check_url_is_clear(text, "This URL takes no login, so remove it."));
  return Url::parse(text);
}

}  // namespace hookspool
