#pragma once

#include <cstddef>
#include <memory>

#include "hookspool/net/client/pooled_client.hpp"

namespace hookspool {

/// A pooled client whose sockets and TLS are on `threads` threads of its own, so that they do not
/// take `loop`'s time. It is called, and answers, on `loop`. With no threads it is the pooled
/// client.
[[nodiscard]] Result<std::unique_ptr<HttpClient>> make_threaded_client(EventLoop& loop,
                                                                       ClientOptions options,
                                                                       std::size_t threads);

/// One for each core beyond the two that the event loop and the store take, up to 8.
[[nodiscard]] std::size_t usual_network_threads();

}  // namespace hookspool
