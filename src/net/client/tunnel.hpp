#pragma once

#include <optional>

#include "hookspool/net/client/http_client.hpp"
#include "peer.hpp"
#include "stream.hpp"

namespace hookspool {

/// Asks the proxy at the other end of `stream` for a tunnel to `peer`. If there is no tunnel,
/// returns the reply that says why. `stream` and `peer` must outlive the task.
[[nodiscard]] Task<std::optional<Reply>> open_tunnel(Stream* stream, const Peer* peer,
                                                     Steady::time_point deadline);

}  // namespace hookspool
