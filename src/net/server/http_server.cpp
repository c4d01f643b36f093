#include "hookspool/net/server/http_server.hpp"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include <fmt/format.h>

#include "hookspool/core/log.hpp"
#include "server_connection.hpp"

namespace hookspool {
namespace {

using Acceptor = asio::basic_socket_acceptor<asio::ip::tcp, LoopExecutor>;

// The wait before the next accept, when one has failed or the listener is full. It is long enough
// that a shortage of descriptors does not spin the loop.
constexpr Duration accept_pause = 100ms;
// How long a connection must be idle before it can lose its place to another. It is long enough for
// a new client to send its request.
constexpr Duration min_idle_before_eviction = 500ms;
constexpr int accepts_per_turn = 128;

class TcpListener final : public HttpServer {
 public:
  TcpListener(Acceptor acceptor, ServerOptions options, SslContextPointer tls, HttpHandler& handler)
      : options_(std::move(options)),
        tls_(std::move(tls)),
        handler_(handler),
        acceptor_(std::move(acceptor)),
        pause_(acceptor_.get_executor()) {
    options_.address.port = acceptor_.local_endpoint().port();
    acceptor_.non_blocking(true);
    spawn(acceptor_.get_executor(), accept_clients());
  }

  [[nodiscard]] SocketAddress address() const override { return options_.address; }

  Result<> replace_certificate(const TlsIdentity& identity) override {
    // A new context also has new keys for its tickets, so no session of the old one is resumed.
    tls_ = HS_TRY(make_server_context(identity));
    return {};
  }

  void stop(std::function<void()> done) override {
    acceptor_.close();
    pause_.cancel();
    for (auto* connection : connections_) connection->stop();
    stopped_ = std::move(done);
    report_if_stopped();
  }

 private:
  Task<> accept_clients() {
    bool failing = false;
    while (acceptor_.is_open()) {
      if (!is_full() || longest_idle() != nullptr) {
        Socket socket(acceptor_.get_executor());
        const auto [error] = co_await acceptor_.async_accept(socket, awaited);
        if (!acceptor_.is_open()) break;
        if (!error) {
          failing = false;
          if (auto* idle = is_full() ? longest_idle() : nullptr) idle->stop();
          admit(std::move(socket));
          accept_waiting_clients();
          continue;
        }
        if (!std::exchange(failing, true)) {
          log::warn("cannot accept connections for now",
                    {{"listener", options_.address.text()}, {"cause", error.message()}});
        }
      }
      // A connection that ends cancels this pause, because it frees a place and a descriptor.
      pause_.expires_after(accept_pause);
      co_await pause_.async_wait(awaited);
    }
  }

  /// A turn of a busy loop is long. With one accept in each, a tenant that opens connections all
  /// the time would keep the kernel's queue full, and others would have to send their SYN again.
  void accept_waiting_clients() {
    for (int count = 1; count < accepts_per_turn && !is_full(); ++count) {
      Socket socket(acceptor_.get_executor());
      ErrorCode error;
      acceptor_.accept(socket, error);
      if (error) return;
      admit(std::move(socket));
    }
  }

  void admit(Socket socket) {
    ++accepted_;
    spawn(acceptor_.get_executor(), serve(std::move(socket)));
  }

  [[nodiscard]] bool is_full() const { return accepted_ >= options_.max_connections; }

  /// The connection that has been idle longest. Null if none has been idle for long enough to
  /// lose its place. While many connections have no tenant, only those are chosen, so that a flood
  /// of new ones does not push out the connections that tenants keep alive.
  [[nodiscard]] ServerConnection* longest_idle() const {
    const auto unknown = std::ranges::count(connections_, false, &ServerConnection::has_tenant);
    const bool is_flooded = static_cast<std::size_t>(unknown) > options_.max_connections / 8;
    const auto idle_since = [&](const ServerConnection* connection) {
      return is_flooded && connection->has_tenant() ? Steady::time_point::max()
                                                    : connection->idle_since();
    };
    const auto found = std::ranges::min_element(connections_, {}, idle_since);
    return found != connections_.end() &&
                   idle_since(*found) < Steady::now() - min_idle_before_eviction
               ? *found
               : nullptr;
  }

  Task<> serve(Socket socket) {
    ErrorCode ignored;
    socket.set_option(asio::ip::tcp::no_delay(true), ignored);
    ServerConnection connection(std::move(socket), options_, handler_);
    connections_.insert(&connection);
    if (acceptor_.is_open()) co_await connection.serve(&tls_);
    connections_.erase(&connection);
    --accepted_;
    pause_.cancel();
    report_if_stopped();
  }

  void report_if_stopped() {
    if (stopped_ && accepted_ == 0) std::exchange(stopped_, nullptr)();
  }

  ServerOptions options_;
  /// May be null.
  SslContextPointer tls_;
  HttpHandler& handler_;
  Acceptor acceptor_;
  Timer pause_;
  /// The number of open connections. Unlike `connections_`, it includes one that has been accepted
  /// but whose coroutine has not started yet.
  std::size_t accepted_ = 0;
  std::unordered_set<ServerConnection*> connections_;
  std::function<void()> stopped_;
};

}  // namespace

Result<std::unique_ptr<HttpServer>> listen_http(EventLoop& loop, const ServerOptions& options,
                                                HttpHandler& handler) {
  auto tls = options.tls ? HS_TRY(make_server_context(*options.tls))
                         : SslContextPointer(nullptr, SSL_CTX_free);
  try {
    Acceptor acceptor(loop.context().io.get_executor(), to_endpoint(options.address),
                      /*reuse_addr=*/true);
    return std::make_unique<TcpListener>(std::move(acceptor), options, std::move(tls), handler);
  } catch (const boost::system::system_error& error) {
    return invalid(
        fmt::format("Cannot listen on {}: {}.", options.address.text(), error.code().message()));
  }
}

}  // namespace hookspool
