#pragma once

#include <cstddef>
#include <memory>

#include "hookspool/net/client/pooled_client.hpp"

namespace hookspool {

/// A pooled client whose sockets and TLS run on `threads` threads of its own, so that they do not
/// take `loop`'s time. It is called on `loop`, and answers there. If `threads` is 0, the result is
/// a plain pooled client on `loop`.
[[nodiscard]] Result<std::unique_ptr<HttpClient>> make_threaded_client(EventLoop& loop,
                                                                       ClientOptions options,
                                                                       std::size_t threads);

/// The default number of network threads: one for each core beyond the two that the event loop and
/// the store take, up to 8.
[[nodiscard]] std::size_t usual_network_threads();

}  // namespace hookspool
