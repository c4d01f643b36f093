#include "stream.hpp"

#include <boost/asio/ssl/error.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>
#include <fmt/format.h>

namespace hookspool {

struct Stream::Tls : asio::ssl::stream<Socket&> {
  using stream::stream;
};

Stream::Stream(Socket socket) : socket_(std::move(socket)) {}
Stream::~Stream() = default;

SSL* Stream::tls() const {
  return tls_ ? tls_->native_handle() : nullptr;
}

Task<std::tuple<ErrorCode>> Stream::start_tls(SslPointer connection) {
  const auto side = SSL_is_server(connection.get()) != 0 ? Tls::server : Tls::client;
  tls_ = std::make_unique<Tls>(socket_, connection.release());
  return tls_->async_handshake(side, awaited);
}

Task<Stream::Transfer> Stream::read_some(asio::mutable_buffer space) {
  if (tls_) return tls_->async_read_some(space, awaited);
  return socket_.async_read_some(space, awaited);
}

Task<Stream::Transfer> Stream::write_some(const Pieces& pieces) {
  if (tls_) return tls_->async_write_some(pieces, awaited);
  return socket_.async_write_some(pieces, awaited);
}

void Stream::start_write(const Pieces& pieces, std::function<void(ErrorCode)> done) {
  auto handler = [done = std::move(done)](ErrorCode error, std::size_t) { done(error); };
  if (tls_) {
    asio::async_write(*tls_, pieces, std::move(handler));
  } else {
    asio::async_write(socket_, pieces, std::move(handler));
  }
}

void Stream::cancel() {
  ErrorCode ignored;
  socket_.cancel(ignored);
}

void Stream::close() {
  ErrorCode ignored;
  socket_.close(ignored);
}

std::string explain_tls_failure(ErrorCode error, std::string_view host) {
  const int reason = is_tls_error(error) ? ERR_GET_REASON(static_cast<unsigned>(error.value())) : 0;
  const bool is_about_client = reason == SSL_R_TLSV13_ALERT_CERTIFICATE_REQUIRED ||
                               reason == SSL_R_TLSV1_ALERT_UNKNOWN_CA ||
                               reason == SSL_R_SSLV3_ALERT_BAD_CERTIFICATE ||
                               reason == SSL_R_SSLV3_ALERT_CERTIFICATE_EXPIRED;
  return fmt::format(
      "TLS with {} failed: {}. {}", host, error.message(),
      is_about_client
          ? "It wants a client certificate that it trusts. Check the endpoint's tls.cert."
          : "Check that the port serves HTTPS, with TLS 1.2 or later, and whether it wants a "
            "client certificate.");
}

bool is_tls_error(ErrorCode error) {
  return error.category() == asio::error::get_ssl_category();
}

}  // namespace hookspool
