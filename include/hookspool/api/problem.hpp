#pragma once

#include "hookspool/core/error.hpp"
#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// `error` as an RFC 9457 problem document, with the status and headers that go with its code.
[[nodiscard]] Response problem(const Error& error);

/// The response as someone other than the operator may see it. The cause of a 503 can name the
/// database's host.
[[nodiscard]] Response without_private_network(Response response);

/// The response as the holder of a portal link should see it, who cannot change the daemon's flags.
[[nodiscard]] Response in_customers_words(Response response);

}  // namespace hookspool
