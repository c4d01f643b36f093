#pragma once

#include <cstddef>
#include <memory>

#include <boost/asio/buffer.hpp>

#include "hookspool/net/server/http_handler.hpp"

namespace hookspool {

/// Turns the bytes of one connection into requests, each in two steps: its head, then its body.
/// It does no I/O. After an error the connection must be closed.
class RequestReader {
 public:
  /// What a request's head says about how the request must be answered.
  struct AnswerStyle {
    bool keep_alive = false;
    bool is_http_1_0 = false;
    bool is_head = false;
    /// Whether the method is GET or HEAD, which change nothing.
    bool is_safe = false;
    bool waits_for_continue = false;
    bool has_body = false;
  };

  explicit RequestReader(std::size_t max_header_bytes);
  RequestReader(const RequestReader&) = delete;
  RequestReader& operator=(const RequestReader&) = delete;
  ~RequestReader();

  /// The buffer for the next read. Pass the number of bytes that were read to `commit`.
  [[nodiscard]] boost::asio::mutable_buffer space();
  void commit(std::size_t count);

  /// Starts on the next request.
  void expect();

  /// Whether any of the request has come.
  [[nodiscard]] bool has_begun() const;

  /// Returns whether the head is whole. False means that more bytes are needed.
  [[nodiscard]] Result<bool> read_head();

  /// `request`, `style` and `body_memory_needed` may be called only once the head is read.
  [[nodiscard]] Request& request();
  [[nodiscard]] AnswerStyle style() const;
  /// How many bytes of memory the body needs: its Content-Length, or, for a chunked body, the next
  /// size class. A chunked body can outgrow that, so ask again after each read. Fails at once if
  /// Content-Length is over the limit.
  [[nodiscard]] Result<std::size_t> body_memory_needed(const Admission& admission) const;

  /// Returns whether the body is whole. False means that more bytes are needed.
  [[nodiscard]] Result<bool> read_body(const Admission& admission);

  /// How many bytes of the head, and of the body, have come so far.
  [[nodiscard]] std::size_t head_size() const;
  [[nodiscard]] std::size_t body_size() const;

  /// Frees the request.
  void forget();
  /// Frees all that was read, for a connection that reads no more requests.
  void close();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace hookspool
