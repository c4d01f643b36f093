#pragma once

#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// The bytes of the one private key in a PEM text. Other blocks, such as the key's certificate, are
/// passed over. Line breaks may be of any kind, missing, or still written as `\n`, as they are in a
/// key that was copied out of a JSON file. An error says what the text is instead.
[[nodiscard]] Result<Secret> private_key_in_pem(std::string_view text);

}  // namespace hookspool
