#include "hookspool/core/http/address.hpp"

#include <algorithm>

#include <arpa/inet.h>
#include <fmt/format.h>

#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

constexpr int address_bits = 128;
constexpr int v4_bits = 32;
constexpr std::array<unsigned char, 12> v4_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF};

IpAddress::Bytes keep_prefix(IpAddress::Bytes bytes, int bits) {
  for (auto& byte : bytes) {
    byte &= static_cast<unsigned char>(0xFF00U >> static_cast<unsigned>(std::clamp(bits, 0, 8)));
    bits -= 8;
  }
  return bytes;
}

}  // namespace

IpAddress IpAddress::from_v4(std::span<const unsigned char, 4> bytes) {
  Bytes mapped{};
  std::ranges::copy(bytes, std::ranges::copy(v4_prefix, mapped.begin()).out);
  return IpAddress(mapped);
}

std::optional<IpAddress> IpAddress::parse(std::string_view text) {
  if (has_control(text)) return std::nullopt;
  const std::string terminated(text);
  Bytes bytes{};
  if (inet_pton(AF_INET, terminated.c_str(), bytes.data()) == 1) {
    return from_v4(std::span(bytes).first<4>());
  }
  if (inet_pton(AF_INET6, terminated.c_str(), bytes.data()) == 1) return IpAddress(bytes);
  return std::nullopt;
}

bool IpAddress::is_v4() const {
  return std::equal(v4_prefix.begin(), v4_prefix.end(), bytes_.begin());
}

bool IpAddress::is_loopback() const {
  constexpr Bytes v6_loopback{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1};
  return is_v4() ? bytes_[v4_prefix.size()] == 127 : bytes_ == v6_loopback;
}

std::string IpAddress::text() const {
  std::array<char, INET6_ADDRSTRLEN> buffer{};
  return is_v4() ? inet_ntop(AF_INET, &bytes_[v4_prefix.size()], buffer.data(), buffer.size())
                 : inet_ntop(AF_INET6, bytes_.data(), buffer.data(), buffer.size());
}

Result<Network> Network::parse(std::string_view text) {
  auto rest = trim(text);
  const bool has_length = rest.find('/') != std::string_view::npos;
  auto base_text = take_until(rest, '/');
  if (base_text.starts_with('[') && base_text.ends_with(']'))
    base_text = base_text.substr(1, base_text.size() - 2);
  const auto base = IpAddress::parse(base_text);
  const int width = base_text.find(':') == std::string_view::npos ? v4_bits : address_bits;
  const auto length = has_length ? parse_whole_number(rest, 0, width) : width;
  if (!base || !length) {
    return invalid(excerpt(text) + " is not a network. Write it like 10.20.0.0/16 or fd00::/8.");
  }
  const int prefix_bits = static_cast<int>(*length) + address_bits - width;
  return Network(IpAddress(keep_prefix(base->bytes(), prefix_bits)), prefix_bits);
}

bool Network::contains(const IpAddress& address) const {
  return address.is_v4() == base_.is_v4() &&
         keep_prefix(address.bytes(), prefix_bits_) == base_.bytes();
}

Result<SocketAddress> SocketAddress::parse(std::string_view text) {
  text = trim(text);
  const auto colon = text.rfind(':');
  auto host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  const bool ambiguous = !bracketed && host.find(':') != std::string_view::npos;
  if (bracketed) host = host.substr(1, host.size() - 2);

  const auto address =
      IpAddress::parse(equals_ignoring_case(host, "localhost") ? "127.0.0.1" : host);
  const auto port = parse_whole_number(text.substr(colon + 1), 0, UINT16_MAX);
  if (!address || !port || ambiguous) {
    return invalid(excerpt(text) +
                   " is not an IP address and a port. Write it like 127.0.0.1:8470 or [::1]:8470.");
  }
  return SocketAddress{.address = *address, .port = static_cast<std::uint16_t>(*port)};
}

std::string SocketAddress::text() const {
  return address.is_v4() ? fmt::format("{}:{}", address.text(), port)
                         : fmt::format("[{}]:{}", address.text(), port);
}

}  // namespace hookspool
