#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include <boost/asio/buffer.hpp>

#include "hookspool/net/client/http_client.hpp"

namespace hookspool {

/// Turns the bytes of one connection into replies, one for each request. It does no I/O.
class ReplyReader {
 public:
  enum class Progress : std::uint8_t {
    /// No byte has come.
    none,
    /// Some have, but no final status.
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

  /// Starts on the next reply, of whose body it keeps `max_body_bytes`.
  void expect(std::size_t max_body_bytes);

  /// Room for a read, whose size goes to `commit`.
  [[nodiscard]] boost::asio::mutable_buffer space();
  void commit(std::size_t count);

  [[nodiscard]] Progress progress() const;

  /// As much as is known. It has no status if none could be read.
  [[nodiscard]] Reply take();

  /// For when no more will come: a status line counts, although its headers never ended.
  void salvage();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace hookspool
