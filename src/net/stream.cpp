#include "stream.hpp"

#include <algorithm>

#include <boost/asio/ssl/error.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>
#include <fmt/format.h>

namespace hookspool {
namespace {

std::string_view advice_for_tls_reason(int reason) {
  switch (reason) {
    case SSL_R_TLSV1_ALERT_PROTOCOL_VERSION:
    case SSL_R_UNSUPPORTED_PROTOCOL: return "The receiver's owner must switch on TLS 1.2 or later.";
    case SSL_R_UNSAFE_LEGACY_RENEGOTIATION_DISABLED:
      return "The receiver lacks secure renegotiation (RFC 5746). Its owner must update it.";
    case SSL_R_DH_KEY_TOO_SMALL:
    case SSL_R_WRONG_SIGNATURE_TYPE:
    case SSL_R_TLSV1_ALERT_INSUFFICIENT_SECURITY:
      return "The receiver's owner must switch on current ciphers and key sizes.";
    case SSL_R_SSLV3_ALERT_BAD_CERTIFICATE:
    case SSL_R_SSLV3_ALERT_CERTIFICATE_EXPIRED:
    case SSL_R_TLSV13_ALERT_CERTIFICATE_REQUIRED:
    case SSL_R_TLSV1_ALERT_UNKNOWN_CA:
      return "It wants a client certificate that it trusts. Check the endpoint's tls.cert.";
    case SSL_R_TLSV1_UNRECOGNIZED_NAME:
      return "The receiver does not serve this host name. Check the endpoint's URL.";
    case SSL_R_SSLV3_ALERT_HANDSHAKE_FAILURE:
      return "The receiver may not serve this host name, or may have no cipher in common with "
             "hookspool. Check the endpoint's URL, and then ask the receiver's owner.";
    default:
      return "Check that the port serves HTTPS, with TLS 1.2 or later, and whether it wants a "
             "client certificate.";
  }
}

}  // namespace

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

Stream::Pieces Stream::write_at_once(const Pieces& pieces) {
  if (tls_) return pieces;
  ErrorCode error;
  if (!socket_.non_blocking()) socket_.non_blocking(true, error);
  const std::size_t count = error ? 0 : socket_.write_some(pieces, error);
  const auto& [head, body] = pieces;
  return {head + count, body + (count - std::min(count, head.size()))};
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
  return fmt::format("TLS with {} failed: {}. {}", host, error.message(),
                     advice_for_tls_reason(reason));
}

bool is_tls_error(ErrorCode error) {
  return error.category() == asio::error::get_ssl_category();
}

}  // namespace hookspool
