#pragma once

#include <string_view>

namespace hookspool {

/// The bytes of `text` as OpenSSL wants them. The pointer is never null, because OpenSSL reads a
/// null key as "keep the previous key", and an empty key must not be taken for that.
[[nodiscard]] inline const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.empty() ? "" : text.data());
}

}  // namespace hookspool
