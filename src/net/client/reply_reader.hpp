#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include <boost/asio/buffer.hpp>

#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Turns the bytes of one connection into replies, one for each request. It does no I/O.
class ReplyReader {
 public:
  enum class Progress : std::uint8_t {
    /// No byte has come.
    none,
    /// Some bytes have come, but no final status yet.
    head,
    /// The status is known, and more of the body may come.
    body,
    /// The reply is whole, and the connection can take another request.
    reusable,
    /// There is no more to learn, and the connection must be closed.
    spent,
  };

  ReplyReader();
  ReplyReader(const ReplyReader&) = delete;
  ReplyReader& operator=(const ReplyReader&) = delete;
  ~ReplyReader();

  /// Starts on the next reply. At most `max_body_bytes` of its body are kept. With `is_exact`, they
  /// are kept as they came.
  void expect(std::size_t max_body_bytes, bool is_exact = false);

  /// The buffer for the next read. Pass the number of bytes that were read to `commit`.
  [[nodiscard]] boost::asio::mutable_buffer space();
  void commit(std::size_t count);

  [[nodiscard]] Progress progress() const;

  /// The final status, once its head has ended.
  [[nodiscard]] std::optional<int> status() const;

  /// Whether nothing but the end of the connection can tell that the body is whole.
  [[nodiscard]] bool ends_with_connection() const;

  /// Whether a 100 Continue has come.
  [[nodiscard]] bool has_continue() const;

  /// The reply, as far as it has been read, with its body exact or as `readable_body` gives it.
  /// It has no status if none could be read.
  [[nodiscard]] Reply take();

  /// Call this when no more bytes will come. If a status line has come, its status then counts,
  /// although the headers never ended.
  void salvage();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace hookspool
