#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "deadline.hpp"
#include "hookspool/net/server/http_server.hpp"
#include "request_reader.hpp"
#include "stream.hpp"

namespace hookspool {

/// One client of a server: reads its requests and answers them, one at a time.
class ServerConnection {
 public:
  ServerConnection(Socket socket, const ServerOptions& options, HttpHandler& handler);
  ServerConnection(const ServerConnection&) = delete;
  ServerConnection& operator=(const ServerConnection&) = delete;
  ~ServerConnection() { leave_tenant(); }

  /// Serves until the connection is closed, with TLS unless `*tls` is null. That is the listener's
  /// own pointer, which a reload may change before the handshake begins.
  [[nodiscard]] Task<> serve(const SslContextPointer* tls);

  /// Closes now, or after the answer if one is owed.
  void stop();

  /// Since when the connection has had no admitted request. It is the latest possible time while
  /// the connection has one, or is stopping, so that it is never picked as idle.
  [[nodiscard]] Steady::time_point idle_since() const {
    return stopping_ ? Steady::time_point::max() : idle_since_;
  }

  /// Whether its latest request was admitted, and it is not just waiting to be closed.
  [[nodiscard]] bool has_tenant() const { return tenant_ != nullptr; }

 private:
  /// Each function here that gives a `bool` returns whether the connection goes on.
  Task<bool> shake_hands(const SslContextPointer* tls);
  Task<bool> serve_request();
  Task<bool> read_body(const Admission* admission, bool waits_for_continue);
  Task<Decision> await_decision(Postponed postponed);
  Task<bool> claim_body_memory(std::size_t bytes);
  Task<bool> fill();
  Task<bool> write(std::string_view head, std::string_view body = {});
  Task<bool> respond(Response response, RequestReader::AnswerStyle style);
  Task<bool> refuse(const Error& error);

  Task<> linger();

  /// Returns whether the head is whole. If an unfinished head grows longer than usual, memory for
  /// it is claimed in `long_head`.
  [[nodiscard]] Result<bool> read_head(std::optional<MemoryBudget::Claim>& long_head);

  /// Counts the connection against the budget of `tenant`. Returns false if that has no room.
  [[nodiscard]] bool join_tenant(std::string_view tenant);
  void leave_tenant();
  [[nodiscard]] bool may_stay_open() const;

  void keep_pace(Steady::time_point start, std::size_t bytes_so_far);

  HttpHandler& handler_;
  Duration read_timeout_;
  MemoryBudgets budgets_;
  Resource counts_as_;
  std::string_view budget_of_heads_;
  IpAddress client_;
  /// Null until a request has been admitted.
  Budget* tenant_ = nullptr;
  std::size_t max_header_bytes_;
  Stream stream_;
  Deadline deadline_;
  RequestReader reader_;
  /// The connection sleeps on this timer. Cancelling it wakes the connection, when the handler has
  /// answered or a claim is granted.
  Timer woken_;
  /// The claim for the request's body. It is held until the request is answered, because the event
  /// is in memory that long. It is then reused for a large response.
  std::optional<MemoryBudget::Claim> claim_;
  Steady::time_point idle_since_ = Steady::now();
  bool owes_answer_ = false;
  bool stopping_ = false;
};

}  // namespace hookspool
