#pragma once

#include <functional>
#include <memory>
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
  static Task<> run(std::shared_ptr<ClientConnection> self, std::shared_ptr<Exchange> first);
  Task<ErrorCode> read_replies();
  void end(ErrorCode error);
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
  bool request_sent_ = false;
  bool is_reused_ = false;
};

}  // namespace hookspool
