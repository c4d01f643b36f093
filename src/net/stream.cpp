#include "stream.hpp"

#include <boost/asio/ssl/error.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>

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
  tls_ = std::make_unique<Tls>(socket_, connection.release());
  return tls_->async_handshake(Tls::client, awaited);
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

bool is_tls_error(ErrorCode error) {
  return error.category() == asio::error::get_ssl_category();
}

}  // namespace hookspool
