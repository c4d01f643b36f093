#include "hookspool/core/http/url.hpp"

#include <algorithm>
#include <charconv>
#include <memory>

#include <fmt/format.h>
#include <idn2.h>

#include "hookspool/core/http/address.hpp"
#include "hookspool/core/text/ascii.hpp"

// No message here repeats the URL, because it may hold a secret.
namespace hookspool {
namespace {

constexpr std::string_view scheme_end = "://";
constexpr std::size_t longest_host = 253;

bool starts_with_escape(std::string_view text) {
  return text.size() >= 3 && text[0] == '%' && is_hex_digit(text[1]) && is_hex_digit(text[2]);
}

void append_escaped(std::string& out, char c, std::string_view allowed) {
  if (is_letter(c) || is_digit(c) || allowed.find(c) != std::string_view::npos) {
    out += c;
  } else {
    out += fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
}

/// Escapes only the characters that may not stand in a request line. Any other change could break a
/// URL that is signed.
std::string escape(std::string_view text) {
  std::string escaped;
  for (; !text.empty(); text.remove_prefix(1)) {
    append_escaped(escaped, text.front(), starts_with_escape(text) ? "%" : "-._~!$&'()*+,;=:@/?[]");
  }
  return escaped;
}

Result<std::string> to_ascii_name(const std::string& name) {
  if (is_ascii(name)) {
    return lower_case(name);
  }
  char* converted = nullptr;
  const int outcome =
      idn2_to_ascii_8z(name.c_str(), &converted, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);
  const std::unique_ptr<char, decltype(&idn2_free)> owner(converted, idn2_free);
  if (outcome != IDN2_OK) {
    return invalid(fmt::format("The host name is not valid: {}.", idn2_strerror(outcome)));
  }
  return converted;
}

Result<std::string> read_host_name(std::string_view escaped) {
  const auto typed = percent_decode(escaped);
  if (has_control(typed)) return invalid("The host name has a control character. Remove it.");
  auto host = HS_TRY(to_ascii_name(typed));
  const auto is_allowed = [](char c) {
    return is_letter(c) || is_digit(c) || c == '-' || c == '_' || c == '.';
  };
  if (host.empty() || host.size() > longest_host || !std::ranges::all_of(host, is_allowed) ||
      host.starts_with('.') || host.find("..") != std::string::npos) {
    return invalid(
        "The host name is missing or not valid. Write it like https://example.com/hook.");
  }
  // Programs disagree on which address 0x7f.1 or 2130706433 is. So a host that ends in a number is
  // refused, unless it is an ordinary IPv4 address.
  auto last_label = std::string_view(host).substr(0, host.find_last_not_of('.') + 1);
  last_label.remove_prefix(last_label.rfind('.') + 1);
  if ((std::ranges::all_of(last_label, is_digit) || last_label.starts_with("0x")) &&
      !IpAddress::parse(host)) {
    return invalid(
        "The host is neither a name nor an address. Write IPv4 as four decimal numbers.");
  }
  return host;
}

Result<std::string> read_ipv6(std::string_view bracketed) {
  const auto inside = bracketed.substr(1, bracketed.size() - 2);
  const auto address = IpAddress::parse(inside);
  if (!bracketed.ends_with(']') || inside.find(':') == std::string_view::npos || !address) {
    return invalid("The IPv6 address is not valid. Write it like https://[2001:db8::1]:8443/hook.");
  }
  return address->text();
}

/// `host` is as it stands in a URL, so an IPv6 address has its brackets.
std::string join_origin(const Url& url, std::string_view host) {
  auto origin = fmt::format("{}://{}", url.tls ? "https" : "http", host);
  if (url.port != (url.tls ? 443 : 80)) origin += fmt::format(":{}", url.port);
  return origin;
}

struct Authority {
  std::string_view host;
  std::string_view port;
};

/// Splits the host from the port. This is done by hand, because Boost.URL 1.81 reads the host
/// `1.2.3.4.example.com` as `1.2.3.4`, and the port `80x` as 80.
Authority split_authority(std::string_view text) {
  const auto colon = text.find(':', text.starts_with('[') ? text.find(']') : 0);
  if (colon == std::string_view::npos) return {.host = text};
  return {.host = text.substr(0, colon), .port = text.substr(colon + 1)};
}

}  // namespace

Result<Url> Url::parse(std::string_view text) {
  text = trim(text);
  if (has_control(text))
    return invalid("The URL has a line break or control character. Remove it.");
  text = text.substr(0, text.find('#'));

  const auto scheme = lower_case(text.substr(0, text.find(scheme_end)));
  if (scheme.size() == text.size() || (scheme != "http" && scheme != "https")) {
    return invalid("The URL must start with https:// or http://.");
  }
  text.remove_prefix(scheme.size() + scheme_end.size());
  const auto authority = text.substr(0, text.find_first_of("/?"));
  if (authority.find('@') != std::string_view::npos) {
    return invalid("This URL cannot have a user name or password. Remove the part before the @.");
  }

  const auto typed = split_authority(authority);
  const bool is_v6 = typed.host.starts_with('[');
  Url url{.tls = scheme == "https"};
  url.host = HS_TRY(is_v6 ? read_ipv6(typed.host) : read_host_name(typed.host));

  const std::int64_t default_port = url.tls ? 443 : 80;
  const auto port =
      typed.port.empty() ? default_port : parse_whole_number(typed.port, 1, UINT16_MAX);
  if (!port) return invalid("The port must be a number from 1 to 65535.");
  url.port = static_cast<std::uint16_t>(*port);

  // An IPv4-mapped address was written in brackets, but its normal form has none.
  url.origin = url.host.find(':') == std::string::npos
                   ? join_origin(url, without_final_dot(url.host))
                   : join_origin(url, '[' + url.host + ']');
  if (is_v6 || url.host.ends_with('.')) {
    auto written = join_origin(url, is_v6 ? lower_case(typed.host) : url.host);
    if (written != url.origin) url.respelled_origin = std::move(written);
  }
  url.target = escape(text.substr(authority.size()));
  if (!url.target.starts_with('/')) url.target.insert(url.target.begin(), '/');
  return url;
}

std::string_view Url::authority() const {
  const std::string_view written = written_origin();
  return written.substr(written.find(scheme_end) + scheme_end.size());
}

bool Url::is_loopback() const {
  const auto address = IpAddress::parse(host);
  return address ? address->is_loopback() : is_localhost(host);
}

std::string take_user_info(std::string& url) {
  const auto scheme_size = url.find(scheme_end);
  if (scheme_size == std::string::npos) return {};
  const auto start = scheme_size + scheme_end.size();
  // The user info ends at the last @ before the path, as in a browser, because people paste
  // passwords that contain an @.
  const auto at = url.rfind('@', url.find_first_of("/?#\\", start));
  if (at == std::string::npos || at < start) return {};
  auto user_info = url.substr(start, at - start);
  url.erase(start, at - start + 1);
  return user_info;
}

std::string_view without_final_dot(std::string_view host) {
  if (host.ends_with('.')) host.remove_suffix(1);
  return host;
}

bool is_localhost(std::string_view host) {
  host = without_final_dot(host);
  return host == "localhost" || host.ends_with(".localhost");
}

Query parse_query(std::string_view text) {
  const auto decode = [](std::string_view part) {
    std::string spaced(part);
    std::ranges::replace(spaced, '+', ' ');
    return percent_decode(spaced);
  };
  Query query;
  while (!text.empty()) {
    auto pair = take_until(text, '&');
    if (pair.empty()) continue;
    const auto name = take_until(pair, '=');
    query.emplace_back(decode(name), decode(pair));
  }
  return query;
}

std::string percent_decode(std::string_view text) {
  std::string decoded;
  while (!text.empty()) {
    auto byte = static_cast<unsigned char>(text.front());
    const bool escaped = starts_with_escape(text);
    if (escaped) std::from_chars(text.data() + 1, text.data() + 3, byte, 16);
    decoded += static_cast<char>(byte);
    text.remove_prefix(escaped ? 3 : 1);
  }
  return decoded;
}

std::string percent_encode(std::string_view text) {
  std::string encoded;
  for (const char c : text) append_escaped(encoded, c, "-._~");
  return encoded;
}

}  // namespace hookspool
