#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <tuple>

#include "asio.hpp"
#include "tls_context.hpp"

namespace hookspool {

/// A TCP connection, with or without TLS. A read and a write may be under way at one time.
class Stream {
 public:
  using Transfer = std::tuple<ErrorCode, std::size_t>;
  /// A head and a body, which go out together and are not copied.
  using Pieces = std::array<asio::const_buffer, 2>;

  explicit Stream(Socket socket);
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream();

  [[nodiscard]] Socket& socket() { return socket_; }

  /// Null without TLS.
  [[nodiscard]] SSL* tls() const;

  /// Runs the TLS handshake, as the server if `connection` was made from a server's context. All
  /// later bytes go through TLS.
  [[nodiscard]] Task<std::tuple<ErrorCode>> start_tls(SslPointer connection);

  [[nodiscard]] Task<Transfer> read_some(asio::mutable_buffer space);
  [[nodiscard]] Task<Transfer> write_some(const Pieces& pieces);

  /// Writes what the socket takes without waiting, and returns the rest. With TLS, or after an
  /// error, that is everything. No other write may be under way.
  [[nodiscard]] Pieces write_at_once(const Pieces& pieces);

  /// Writes everything, in the background. `done` must keep the stream and the bytes alive.
  void start_write(const Pieces& pieces, std::function<void(ErrorCode)> done);

  /// Ends any read or write that is under way, with an error. The connection stays open.
  void cancel();

  /// Closes the socket without a TLS shutdown, which some peers would never answer. That is safe
  /// because HTTP frames its own messages, so none can be cut short unnoticed.
  void close();

 private:
  struct Tls;

  Socket socket_;
  std::unique_ptr<Tls> tls_;
};

/// A sentence on why TLS with `host` broke off, and what helps.
[[nodiscard]] std::string explain_tls_failure(ErrorCode error, std::string_view host);

/// Whether `error` comes from TLS itself, and not from the end of the TCP connection under it.
[[nodiscard]] bool is_tls_error(ErrorCode error);

}  // namespace hookspool
