// URLs, addresses and queries. The egress guard depends on a host meaning one thing to everyone.

#include <algorithm>
#include <array>
#include <bit>
#include <string>

#include <arpa/inet.h>

#include "fuzzer.hpp"
#include "hookspool/core/http/address.hpp"
#include "hookspool/core/http/unclear_url.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/text/ascii.hpp"

namespace hookspool {
namespace {

bool fits_a_request_line(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~' && c != '#'; });
}

/// The C library also reads `0x7f.1`, `0177.0.0.1` and `2130706433` as addresses.
void examine_host(const std::string& host) {
  in_addr address{};
  if (inet_aton(host.c_str(), &address) == 0) return;
  const auto bytes = std::bit_cast<std::array<unsigned char, 4>>(address);
  require(IpAddress::parse(host) == IpAddress::from_v4(bytes),
          "a host that the C library takes for an address is that address");
}

void examine_url(std::string_view text) {
  const auto url = Url::parse(text);
  if (!passes(url)) return;
  require(url->target.starts_with('/') && fits_a_request_line(url->text()) && url->port != 0,
          "a URL cannot break out of its request");
  require(url->authority().find_first_of("/?@\\%") == std::string_view::npos,
          "an authority has nothing that another reader splits at");
  examine_host(url->host);

  const auto again = Url::parse(url->text());
  require(again && again->tls == url->tls && again->host == url->host && again->port == url->port &&
              again->text() == url->text(),
          "a stored URL reads as itself");
  const auto normal = Url::parse(url->normal_text());
  require(normal && normal->text() == url->normal_text(), "the normal form is its own normal form");

  // The split of RFC 3986, appendix B.
  auto rest = trim(text);
  rest = take_until(rest, '#');
  rest.remove_prefix(rest.find("//") + 2);
  rest.remove_prefix(std::min(rest.size(), rest.find_first_of("/?")));
  require(percent_decode(url->target) == (rest.starts_with('/') ? "" : "/") + percent_decode(rest),
          "the target means what was typed");
}

void examine_user_info(std::string_view text) {
  std::string rest(text);
  const auto user_info = take_user_info(rest);
  require(!Url::parse(text) || rest == text, "a URL that is taken has no user info");
  if (rest == text) return;
  examine_url(rest);
  require(rest.insert(rest.find("://") + 3, user_info + '@') == text,
          "user info is cut from the start of the authority");
}

void examine_address(std::string_view text) {
  if (const auto address = IpAddress::parse(text)) {
    require(IpAddress::parse(address->text()) == address, "an address reads as itself");
    const auto block = Network::parse(text);
    require(block && block->contains(*address), "an address is a block of one");
  }
  if (const auto socket = SocketAddress::parse(text); passes(socket)) {
    const auto again = SocketAddress::parse(socket->text());
    require(again && again->address == socket->address && again->port == socket->port,
            "a socket address reads as itself");
  }
  passes(Network::parse(text));
}

void examine_query(std::string_view text) {
  const auto escaped = percent_encode(text);
  require(fits_a_request_line(escaped) && percent_decode(escaped) == text,
          "bytes come back from their escapes");
  const auto query = parse_query(text);
  std::string written;
  for (const auto& [name, value] : query)
    written += percent_encode(name) + '=' + percent_encode(value) + '&';
  require(parse_query(written) == query, "a query reads as itself");
}

}  // namespace

void examine(std::string_view input) {
  passes(check_url_is_clear(input, "Advice."));
  examine_url(input);
  examine_user_info(input);
  examine_address(input);
  examine_query(input);
}

}  // namespace hookspool
