#include "hookspool/api/credentials.hpp"

#include "hookspool/core/ascii.hpp"
#include "hookspool/core/base64.hpp"

namespace hookspool {
namespace {

std::string token_in(std::string_view authorization) {
  const auto scheme = take_until(authorization, ' ');
  if (equals_ignoring_case(scheme, "Bearer")) return std::string(trim(authorization));
  if (!equals_ignoring_case(scheme, "Basic")) return {};
  const auto pair = from_base64(trim(authorization)).value_or("");
  std::string_view password = pair;
  take_until(password, ':');
  return std::string(password);
}

}  // namespace

Result<> authenticate(const Request& head, const Secret& token) {
  const auto from_authorization = token_in(find_header(head.headers, "Authorization"));
  const auto api_key = find_header(head.headers, "X-API-Key");
  if (token.matches(from_authorization) || token.matches(api_key)) return {};

  if (from_authorization.empty() && api_key.empty()) {
    return fail(
        Code::unauthorized,
        "The request has no token after the word Bearer, as the password of Basic auth, or in"
        " X-API-Key. Send the header Authorization: Bearer <token>, with the"
        " token from admin.token in the data directory. It is never taken from the URL.");
  }
  return fail(Code::unauthorized,
              "The token is wrong. Use the one in HOOKSPOOL_ADMIN_TOKEN if the daemon has that"
              " set, and otherwise the one in admin.token in its data directory.");
}

}  // namespace hookspool
