#include "hookspool/core/crypto/secret.hpp"

#include <stdexcept>

#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>

#include "hookspool/core/limits.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"

namespace hookspool {

bool Secret::matches(std::string_view candidate) const {
  return candidate.size() == text_.size() &&
         CRYPTO_memcmp(candidate.data(), text_.data(), text_.size()) == 0;
}

Result<Secret> parse_secret(std::string_view text) {
  constexpr std::size_t longest = 4 * kib;
  if (text.size() > longest || has_control(text)) {
    return invalid(fmt::format("A secret is one line of at most {} bytes.", longest));
  }
  return Secret(std::string(text));
}

std::string random_bytes(std::size_t count) {
  std::string bytes(count, '\0');
  if (RAND_bytes(reinterpret_cast<unsigned char*>(bytes.data()), static_cast<int>(count)) != 1) {
    throw std::runtime_error("the system's random generator failed");
  }
  return bytes;
}

Secret make_signing_secret() {
  return Secret("whsec_" + to_base64(random_bytes(32)));
}

}  // namespace hookspool
