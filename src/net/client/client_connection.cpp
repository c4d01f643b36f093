#include "client_connection.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace hookspool {
namespace {

using Progress = ReplyReader::Progress;

// Many load balancers and NATs silently drop a connection that has been idle for a minute, so
// hookspool closes it sooner.
constexpr Duration idle_timeout = 30s;

// How long to wait for a reply's body after its status. The wait is short, because the status has
// decided the attempt, and the body is only for the delivery log.
constexpr Duration body_timeout = 2s;

void answer(Exchange& exchange, Reply reply) {
  reply.elapsed = std::chrono::floor<Duration>(Steady::now() - exchange.started_at);
  exchange.done(std::move(reply));
}

}  // namespace

ClientConnection::ClientConnection(const LoopExecutor& executor, Pool& pool, Peer peer)
    : pool_(pool),
      peer_(std::move(peer)),
      stream_(Socket(executor)),
      deadline_(executor, [this] { close(); }) {}

void ClientConnection::open(const LoopExecutor& executor, Pool& pool, Peer peer,
                            std::shared_ptr<Exchange> exchange) {
  spawn(executor, run(std::make_shared<ClientConnection>(executor, pool, std::move(peer)),
                      std::move(exchange)));
}

Task<> ClientConnection::run(std::shared_ptr<ClientConnection> self,
                             std::shared_ptr<Exchange> first) {
  auto failure =
      co_await self->pool_.dialer().dial(&self->stream_, &self->peer_, first->deadline());
  if (failure) {
    self->stream_.close();
    answer(*first, *std::move(failure));
    co_return;
  }
  self->address_ = remote_address(self->stream_.socket());
  self->connected_at_ = Steady::now();
  self->send(std::move(first));
  const ErrorCode error = co_await self->read_replies();
  self->end(error);
}

void ClientConnection::send(std::shared_ptr<Exchange> exchange) {
  exchange_ = std::move(exchange);
  request_sent_ = false;
  reader_.expect(exchange_->request.max_reply_bytes);
  deadline_.set(exchange_->deadline());
  // A failed write does not end the exchange. The read will end too, and may first bring an answer
  // that says why.
  stream_.start_write({asio::buffer(exchange_->head), asio::buffer(exchange_->request.body)},
                      [self = shared_from_this(), bytes = exchange_](ErrorCode error) {
                        self->request_sent_ = !error;
                      });
}

void ClientConnection::close() {
  pool_.forget(*this);
  stream_.close();
}

/// Reads replies until the connection is of no more use. Returns the error that ended it, if any.
Task<ErrorCode> ClientConnection::read_replies() {
  while (true) {
    const auto [error, count] = co_await stream_.read_some(reader_.space());
    if (error || !exchange_) co_return error;

    const bool had_status = reader_.progress() == Progress::body;
    reader_.commit(count);
    const Progress progress = reader_.progress();
    if (deadline_.expired()) co_return ErrorCode();
    if (progress == Progress::head) continue;

    // TLS 1.3 sends its session tickets after the handshake. They have arrived by the first status,
    // so this is the time to keep the session.
    if (!had_status && !is_reused_ && stream_.tls() != nullptr)
      pool_.dialer().tls().remember(peer_, *stream_.tls());
    if (progress == Progress::body) {
      if (!had_status) deadline_.set(std::min(exchange_->deadline(), Steady::now() + body_timeout));
      continue;
    }
    if (progress == Progress::spent || !request_sent_ || !pool_.park(*this)) co_return ErrorCode();
    is_reused_ = true;
    deadline_.set(idle_timeout);
    // The connection is parked before the caller is answered, because the answer is likely to start
    // the next request, which can then reuse it.
    answer(*std::exchange(exchange_, nullptr), reader_.take());
  }
}

void ClientConnection::end(ErrorCode error) {
  close();
  auto exchange = std::exchange(exchange_, nullptr);
  if (!exchange) return;

  if (!deadline_.expired()) {
    if (is_reused_ && reader_.progress() == Progress::none) {
      // The receiver closed an idle connection just as it was used again. That is not a failure of
      // the receiver, so the request is sent again on a new connection.
      open(stream_.socket().get_executor(), pool_, peer_, std::move(exchange));
      return;
    }
    reader_.salvage();
  }
  auto reply = reader_.take();
  answer(*exchange, reply.status ? std::move(reply) : explain_no_status(error, *exchange));
}

Reply ClientConnection::explain_no_status(ErrorCode error, const Exchange& exchange) const {
  if (deadline_.expired()) {
    return {.error = AttemptError::timeout,
            .detail = fmt::format("The receiver did not answer within {}.",
                                  format_duration(exchange.request.timeout))};
  }
  if (is_tls_error(error)) {
    return {.error = AttemptError::tls, .detail = explain_tls_failure(error, peer_.url.host)};
  }
  return {
      .error = AttemptError::protocol,
      .detail =
          reader_.progress() == Progress::none
              ? "The receiver closed the connection without answering."
              : "The answer is not HTTP/1. Check the scheme and the port of the endpoint's URL."};
}

}  // namespace hookspool
