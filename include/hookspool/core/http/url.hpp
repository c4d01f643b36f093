#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hookspool/core/error.hpp"

namespace hookspool {

/// The http or https URL of a destination. Its target may be a secret, so only `origin` belongs in
/// the process log.
///
/// One host has many spellings. To compare URLs, use `origin` or `normal_text`, which are the same
/// for all of them. To send, store or show a URL, use `authority` or `text`, which keep a final dot
/// and the way that an IPv6 address was written, because a receiver may depend on those.
struct Url {
  bool tls = false;
  /// A name in lower-case ASCII, or an address as `IpAddress::text` writes it. A name keeps its
  /// final dot, which tells DNS not to try the search domains.
  std::string host;
  std::uint16_t port = 0;
  /// Such as `https://example.com:8443`. A default port and a name's final dot are left out.
  std::string origin;
  /// Path and query, exactly as they are sent.
  std::string target;
  /// The origin as it was written, if that is not `origin`. Otherwise empty.
  std::string respelled_origin;

  /// Accepts a URL as people paste it: with spaces around it, a fragment, characters that need
  /// escaping, or an international host name. Escapes that are there already stay as they are.
  /// Text that comes from a user, and not from the store, must pass `check_url_is_clear` first.
  [[nodiscard]] static Result<Url> parse(std::string_view text);

  /// Whether the host is this machine, as far as can be said without a look-up.
  [[nodiscard]] bool is_loopback() const;

  /// The target without its query.
  [[nodiscard]] std::string_view path() const {
    return std::string_view(target).substr(0, target.find('?'));
  }

  /// The value of the Host header.
  [[nodiscard]] std::string_view authority() const;
  [[nodiscard]] const std::string& written_origin() const {
    return respelled_origin.empty() ? origin : respelled_origin;
  }
  [[nodiscard]] std::string text() const { return written_origin() + target; }
  [[nodiscard]] std::string normal_text() const { return origin + target; }
};

/// Removes `user:password@` from the text of a URL, and returns it without the @, still escaped.
std::string take_user_info(std::string& url);

/// A host in the form in which hosts are compared. `host` is that of a `Url`.
[[nodiscard]] std::string_view without_final_dot(std::string_view host);

/// Whether RFC 6761 reserves `host` for this machine.
[[nodiscard]] bool is_localhost(std::string_view host);

using Query = std::vector<std::pair<std::string, std::string>>;

/// Splits and decodes a query as HTML forms write it.
[[nodiscard]] Query parse_query(std::string_view text);

[[nodiscard]] std::string percent_decode(std::string_view text);

/// Escapes all but letters, digits and `-._~`.
[[nodiscard]] std::string percent_encode(std::string_view text);

}  // namespace hookspool
