#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "deadline.hpp"
#include "dialer.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "reply_reader.hpp"
#include "stream.hpp"

namespace hookspool {

/// One request, from `HttpClient::send` to its callback.
struct Exchange {
  std::string head;
  ClientRequest request;
  Steady::time_point started_at;
  std::function<void(Reply)> done;
  /// Set when the request goes out again because a TLS session may have been the trouble.
  bool has_dropped_session = false;
  /// Set when the request goes out again with `Expect: 100-continue` in its head.
  bool asks_before_body = false;

  [[nodiscard]] Steady::time_point deadline() const { return started_at + request.timeout; }
};

/// A connection to one peer, which carries one exchange at a time.
///
/// It is always reading, even while it is idle or still writing. So it notices at once when the
/// receiver closes it, and it sees an answer that comes before the request has all gone out.
class ClientConnection : public std::enable_shared_from_this<ClientConnection> {
 public:
  /// Where a connection stays between exchanges.
  class Pool : public std::enable_shared_from_this<Pool> {
   public:
    virtual ~Pool() = default;

    [[nodiscard]] virtual Dialer& dialer() = 0;

    /// Keeps an idle connection for a later request. Returns false if the pool keeps none.
    [[nodiscard]] virtual bool park(ClientConnection& connection) = 0;

    /// Called when the connection has closed, whether or not it was parked.
    virtual void forget(ClientConnection& connection) = 0;
  };

  ClientConnection(const LoopExecutor& executor, Pool& pool, Peer peer);

  /// Starts `exchange` on a new connection, which lives for as long as it is open.
  static void open(const LoopExecutor& executor, Pool& pool, Peer peer,
                   std::shared_ptr<Exchange> exchange);

  /// Starts `exchange` on a connection that is already open, such as one that was parked.
  void send(std::shared_ptr<Exchange> exchange);

  /// Takes the connection out of the pool, and closes it.
  void close();

  [[nodiscard]] const Peer& peer() const { return peer_; }

  /// The address at the other end of the socket, and when the connection was ready.
  [[nodiscard]] const IpAddress& address() const { return address_; }
  [[nodiscard]] Steady::time_point connected_at() const { return connected_at_; }

 private:
  /// How far the request has gone out.
  enum class Upload : std::uint8_t { writing, holding_body, sent, broken };

  static Task<> run(std::shared_ptr<ClientConnection> self, std::shared_ptr<Exchange> first);
  Task<std::optional<Reply>> dial(Duration timeout, Steady::time_point deadline);
  void write(const Stream::Pieces& pieces, Upload afterwards);
  void after_write();
  void send_held_body();
  Task<ErrorCode> read_replies();
  void note_status();
  [[nodiscard]] bool must_finish_upload() const;
  void end(ErrorCode error);
  [[nodiscard]] bool drop_failed_session(Exchange& exchange);
  [[nodiscard]] bool must_ask_before_body(const Exchange& exchange) const;
  void start_again(std::shared_ptr<Exchange> exchange);
  [[nodiscard]] Reply take_reply();
  [[nodiscard]] Reply explain_no_status(ErrorCode error, const Exchange& exchange) const;

  Pool& pool_;
  /// The pool's client may be destroyed before the connection has ended.
  std::shared_ptr<Pool> pool_owner_ = pool_.shared_from_this();
  IpAddress address_;
  Steady::time_point connected_at_;
  Peer peer_;
  Stream stream_;
  Deadline deadline_;
  ReplyReader reader_;
  /// Null while the connection is idle.
  std::shared_ptr<Exchange> exchange_;
  Upload upload_ = Upload::sent;
  /// Ends the wait for a 100 Continue. Few connections ever need it.
  std::optional<Deadline> continue_deadline_;
  /// Set when the reply has been read, and only the rest of the request keeps the exchange open.
  bool ends_after_upload_ = false;
  bool is_reused_ = false;
};

}  // namespace hookspool
