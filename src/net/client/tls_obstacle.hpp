#pragma once

#include <openssl/ssl.h>

#include "hookspool/net/client/dial_steps.hpp"

namespace hookspool {

/// What has made the handshake of `connection` fail.
[[nodiscard]] Obstacle obstacle_in_handshake(const SSL& connection);

}  // namespace hookspool
