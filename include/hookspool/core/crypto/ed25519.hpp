#pragma once

#include <string>
#include <string_view>

// Ed25519 through OpenSSL, on raw keys.
namespace hookspool::ed25519 {

/// The size in bytes of a seed, which is the private key, and of a public key.
inline constexpr std::size_t key_size = 32;

[[nodiscard]] std::string public_key(std::string_view seed);
[[nodiscard]] std::string sign(std::string_view seed, std::string_view content);
[[nodiscard]] bool verify(std::string_view public_key, std::string_view content,
                          std::string_view signature);

}  // namespace hookspool::ed25519
