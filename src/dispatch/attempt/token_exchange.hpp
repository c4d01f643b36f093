#pragma once

#include <optional>
#include <string>

#include "hookspool/core/records/credentials.hpp"
#include "hookspool/net/client/http_client.hpp"

// The request for an OAuth2 token, and what is read from its answer.

namespace hookspool {

/// The request has no timeout and no TLS identity yet.
[[nodiscard]] ClientRequest token_request(const OAuth2Client& client);

/// Nothing unless the reply has a token that can be sent in a header.
[[nodiscard]] std::optional<Secret> token_in(const Reply& reply);

/// Nothing unless `expires_in` is at least a second. Some servers write 0 or -1 for a token that
/// does not expire.
[[nodiscard]] std::optional<Duration> token_life_in(const Reply& reply);

/// Says why the reply has no token, with the server's own words. The client's secret, the path and
/// query of the token URL, and `last_token` are masked in those.
[[nodiscard]] std::string explain_missing_token(const Reply& reply, const OAuth2Client& client,
                                                const Secret& last_token);

}  // namespace hookspool
