#pragma once

#include <string>

#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// What a token server says of why it gave no token.
struct TokenComplaint {
  /// Empty unless it is one of the codes that OAuth2 defines.
  std::string code;
  /// Whatever else it says. This may repeat a secret, and may be long.
  std::string words;
};

/// Reads the error of RFC 6749, and the forms that providers use in its place: other names for the
/// members, nested errors, a form, XML, HTML, plain text, or only a WWW-Authenticate header.
[[nodiscard]] TokenComplaint read_token_complaint(const Reply& reply);

}  // namespace hookspool
