#include "hookspool/api/credentials.hpp"

#include <utility>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/ascii.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/core/text/unicode.hpp"

namespace hookspool {
namespace {

constexpr std::string_view key_prefix = "hsk_";
constexpr std::size_t key_bytes = 32;

std::string token_in(std::string_view authorization) {
  const auto scheme = take_until(authorization, ' ');
  if (equals_ignoring_case(scheme, "Bearer")) return std::string(trim(authorization));
  if (!equals_ignoring_case(scheme, "Basic")) return {};
  const auto pair = from_base64(trim(authorization)).value_or("");
  std::string_view password = pair;
  take_until(password, ':');
  return std::string(password);
}

/// This look-up need not take constant time. Its timing could reveal only a digest, and a digest
/// cannot be used as a token.
const ApiKey* key_of(std::string_view token, const Directory& directory) {
  const auto& keys = directory.keys();
  const auto found = token.empty() ? keys.end() : keys.find(digest_of_token(token));
  return found == keys.end() ? nullptr : &found->second;
}

Caller holder_of(const ApiKey& key, const Directory& directory) {
  const auto* tenant = directory.find_tenant(key.tenant);
  return {.role = key.role,
          .tenant = key.tenant,
          .digest = key.digest,
          .first_tick = tenant != nullptr ? tenant->first_tick : 0,
          .is_portal_link = key.is_portal_link};
}

}  // namespace

Result<std::string> Caller::tenant_for(std::string named) const {
  if (named.empty()) return tenant;
  if (may_see(named)) return named;
  return not_tenant_of_key(tenant);
}

Secret make_key_token() {
  // The token is in hex, so that it needs no escaping in a URL.
  return Secret(std::string(key_prefix) + to_hex(random_bytes(key_bytes)));
}

std::vector<std::string> unknown_keys(const Request& head, std::string_view key_in_url,
                                      const Directory& directory) {
  const auto from_authorization = token_in(find_header(head.headers, "Authorization"));
  std::vector<std::string> digests;
  for (const auto token :
       {std::string_view(from_authorization), find_header(head.headers, "X-API-Key"), key_in_url}) {
    if (!token.starts_with(key_prefix) || token.size() != key_prefix.size() + (2 * key_bytes))
      continue;
    if (auto digest = digest_of_token(token); !directory.keys().contains(digest))
      digests.push_back(std::move(digest));
  }
  return digests;
}

std::string digest_of_token(std::string_view token) {
  return to_hex(sha256(token));
}

bool has_token(const Request& head) {
  return !token_in(find_header(head.headers, "Authorization")).empty() ||
         !find_header(head.headers, "X-API-Key").empty();
}

Result<Caller> authenticate_tenant(const Request& head, const Directory& directory) {
  for (const auto* key : {key_of(token_in(find_header(head.headers, "Authorization")), directory),
                          key_of(find_header(head.headers, "X-API-Key"), directory)}) {
    if (key != nullptr && !key->tenant.empty()) return holder_of(*key, directory);
  }
  return fail(Code::unauthorized,
              has_token(head)
                  ? "The token is wrong, has expired or was revoked. The portal takes only a "
                    "portal link's token, or a key that is for one tenant. Get a new link."
                  : "The request has no token. Follow a portal link, or send the header "
                    "Authorization: Bearer <token>. A token is never taken from the URL.");
}

Result<Caller> authenticate(const Request& head, std::string_view key_in_url,
                            const Secret& admin_token, const Directory& directory) {
  const auto from_authorization = token_in(find_header(head.headers, "Authorization"));
  const auto api_key = find_header(head.headers, "X-API-Key");
  if (admin_token.matches(from_authorization) || admin_token.matches(api_key)) return Caller();
  for (const auto& [token, is_in_url] :
       {std::pair<std::string_view, bool>(from_authorization, false),
        {api_key, false},
        {key_in_url, true}}) {
    const auto* key = key_of(token, directory);
    if (key != nullptr && (!is_in_url || key->role == Role::submit))
      return holder_of(*key, directory);
  }

  if (!key_in_url.empty()) {
    return fail(
        Code::unauthorized,
        R"(`key` is no submit key, and nothing else is taken from a URL. Make one with POST /v1/keys and {"role": "submit"}.)");
  }
  if (!has_token(head)) {
    return fail(
        Code::unauthorized,
        "The request has no token after the word Bearer, as the password of Basic auth, or in"
        " X-API-Key. Send the header Authorization: Bearer <token>, with the"
        " token from admin.token in the data directory. It is never taken from the URL.");
  }
  return fail(Code::unauthorized,
              "The token is wrong, or its key was deleted. For a key or a portal link, ask for a "
              "new one. The admin token is in HOOKSPOOL_ADMIN_TOKEN if the daemon has that set, "
              "and otherwise in admin.token in its data directory.");
}

}  // namespace hookspool
