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
  /// What the head says of how to answer.
  struct AnswerStyle {
    bool keep_alive = false;
    bool is_http_1_0 = false;
    bool is_head = false;
    /// GET or HEAD.
    bool is_safe = false;
    bool waits_for_continue = false;
    bool has_body = false;
  };

  explicit RequestReader(std::size_t max_header_bytes);
  RequestReader(const RequestReader&) = delete;
  RequestReader& operator=(const RequestReader&) = delete;
  ~RequestReader();

  /// Room for a read, whose size goes to `commit`.
  [[nodiscard]] boost::asio::mutable_buffer space();
  void commit(std::size_t count);

  /// Starts on the next request.
  void expect();

  /// Whether any of the request has come.
  [[nodiscard]] bool has_begun() const;

  /// False while it needs more bytes.
  [[nodiscard]] Result<bool> read_head();

  /// These three are for once the head is read.
  [[nodiscard]] Request& request();
  [[nodiscard]] AnswerStyle style() const;
  /// How large the body may get before this must be asked again. A body that is announced as too
  /// large fails at once.
  [[nodiscard]] Result<std::size_t> room_needed(const Admission& admission) const;

  /// False while it needs more bytes.
  [[nodiscard]] Result<bool> read_body(const Admission& admission);

  /// How much has come so far.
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
