#pragma once

#include <openssl/ssl.h>

#include "hookspool/net/client/dial_steps.hpp"

namespace hookspool {

/// Whether the server has asked for a client certificate on this connection so far.
[[nodiscard]] bool has_asked_for_certificate(const SSL& connection);

/// What has made the handshake of `connection` fail.
[[nodiscard]] Obstacle obstacle_in_handshake(const SSL& connection);

}  // namespace hookspool
