#pragma once

#include <chrono>
#include <exception>
#include <utility>

#include <boost/asio/as_tuple.hpp>
#include <boost/asio/awaitable.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/use_awaitable.hpp>

#include "hookspool/core/http/address.hpp"
#include "hookspool/net/event_loop.hpp"

// Asio's types as `net` uses them. They name the loop's own executor, because the default one is
// type-erased, and is copied at every operation.
namespace hookspool {

namespace asio = boost::asio;

using ErrorCode = boost::system::error_code;
using Steady = std::chrono::steady_clock;
using LoopExecutor = asio::io_context::executor_type;
using Socket = asio::basic_stream_socket<asio::ip::tcp, LoopExecutor>;
using Timer = asio::basic_waitable_timer<Steady, asio::wait_traits<Steady>, LoopExecutor>;

template <class T = void>
using Task = asio::awaitable<T, LoopExecutor>;

/// Makes an operation awaitable, with its error as the first of its results.
inline constexpr auto awaited = asio::as_tuple(asio::use_awaitable_t<LoopExecutor>());

struct EventLoop::Context {
  Context();
  ~Context();

  /// With this hint Asio takes no locks around I/O, only around posting. That is safe because no
  /// other thread touches the loop's sockets.
  asio::io_context io{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO};
  struct Signals;
  std::unique_ptr<Signals> stop_signals;
  std::unique_ptr<Signals> reload_signal;
};

/// Runs `task` on its own. An exception that it lets out is thrown from `EventLoop::run`.
void spawn(const LoopExecutor& executor, Task<> task);

[[nodiscard]] asio::ip::tcp::endpoint to_endpoint(const SocketAddress& address);

/// The address that `socket` is connected to, or `::` if the connection has been lost.
[[nodiscard]] IpAddress remote_address(const Socket& socket);

}  // namespace hookspool
