#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"

namespace hookspool {

/// An IPv4 or IPv6 address. IPv4 is kept in its IPv4-mapped form, so that `127.0.0.1` and
/// `::ffff:127.0.0.1` are one value, and nobody can get around a rule by spelling
/// an address differently.
class IpAddress {
 public:
  using Bytes = std::array<unsigned char, 16>;

  IpAddress() = default;
  explicit IpAddress(const Bytes& bytes) : bytes_(bytes) {}

  [[nodiscard]] static IpAddress from_v4(std::span<const unsigned char, 4> bytes);
  [[nodiscard]] static std::optional<IpAddress> parse(std::string_view text);

  [[nodiscard]] const Bytes& bytes() const { return bytes_; }
  [[nodiscard]] bool is_v4() const;
  [[nodiscard]] bool is_loopback() const;
  [[nodiscard]] std::string text() const;

  bool operator==(const IpAddress&) const = default;

 private:
  Bytes bytes_{};
};

/// A block of addresses of one family.
class Network {
 public:
  /// Reads CIDR notation. A bare address is a block of one. The address may be in brackets.
  [[nodiscard]] static Result<Network> parse(std::string_view text);

  [[nodiscard]] bool contains(const IpAddress& address) const;

 private:
  Network(IpAddress base, int prefix_bits) : base_(base), prefix_bits_(prefix_bits) {}

  IpAddress base_;
  // Counted in the 128 bits of the IPv6 form, so an IPv4 /8 has 104.
  int prefix_bits_;
};

struct SocketAddress {
  IpAddress address;
  std::uint16_t port = 0;

  /// Reads `127.0.0.1:8470`, `[::1]:8470` or `localhost:8470`.
  [[nodiscard]] static Result<SocketAddress> parse(std::string_view text);

  [[nodiscard]] std::string text() const;
};

}  // namespace hookspool
