#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/credentials.hpp"
#include "hookspool/net/client/http_client.hpp"

// The request for an OAuth2 token, and what is read from its answer.

namespace hookspool {

/// `assertion` is empty for a client that has no key. The request has no timeout and no TLS
/// identity yet.
[[nodiscard]] ClientRequest token_request(const OAuth2Client& client, const Secret& assertion);

/// Nothing unless the reply has a token that can be sent in a header.
[[nodiscard]] std::optional<Secret> token_in(const Reply& reply);

/// Nothing unless `expires_in` is at least a second. Some servers write 0 or -1 for a token that
/// does not expire.
[[nodiscard]] std::optional<Duration> token_life_in(const Reply& reply);

/// The members of `oauth2` that may be at fault if a token server refuses this client, as a list
/// for a message whose last two items are joined by `conjunction`.
[[nodiscard]] std::string suspect_members(const OAuth2Client& client, std::string_view conjunction);

/// Says why the reply has no token, with the server's own words. The client's secret, the path and
/// query of the token URL, the request's `assertion` and `last_token` are masked in those.
[[nodiscard]] std::string explain_missing_token(const Reply& reply, const OAuth2Client& client,
                                                const Secret& assertion, const Secret& last_token);

}  // namespace hookspool
