#include "client_connection.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace hookspool {
namespace {

using Progress = ReplyReader::Progress;

// Below the minute after which many load balancers and NATs drop a connection without a word.
constexpr Duration idle_timeout = 30s;

// The status has decided the attempt by then. The body is only for the log.
constexpr Duration body_timeout = 2s;

void answer(Exchange& exchange, Reply reply) {
  reply.elapsed = std::chrono::floor<Duration>(Steady::now() - exchange.started_at);
  exchange.done(std::move(reply));
}

}  // namespace

ClientConnection::ClientConnection(const LoopExecutor& executor, Pool& pool, Peer peer)
    : pool_(pool), peer_(std::move(peer)), stream_(Socket(executor)), deadline_(executor, [this] {
        pool_.forget(*this);
        stream_.close();
      }) {}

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
  self->send(std::move(first));
  const ErrorCode error = co_await self->read_replies();
  self->end(error);
}

void ClientConnection::send(std::shared_ptr<Exchange> exchange) {
  exchange_ = std::move(exchange);
  request_sent_ = false;
  reader_.expect(exchange_->request.max_reply_bytes);
  deadline_.set(exchange_->deadline());
  // A failed write decides nothing: the read will end too, perhaps with the reason.
  stream_.start_write({asio::buffer(exchange_->head), asio::buffer(exchange_->request.body)},
                      [self = shared_from_this(), bytes = exchange_](ErrorCode error) {
                        self->request_sent_ = !error;
                      });
}

/// Returns when the connection is of no more use, with the error that ended it, if one did.
Task<ErrorCode> ClientConnection::read_replies() {
  while (true) {
    const auto [error, count] = co_await stream_.read_some(reader_.space());
    if (error || !exchange_) co_return error;

    const bool had_status = reader_.progress() == Progress::body;
    reader_.commit(count);
    const Progress progress = reader_.progress();
    if (deadline_.expired()) co_return ErrorCode();
    if (progress == Progress::head) continue;

    // TLS 1.3 sends its tickets after the handshake, and they are here by the first status.
    if (!had_status && !is_reused_ && stream_.tls() != nullptr)
      pool_.dialer().tls().remember(peer_, *stream_.tls());
    if (progress == Progress::body) {
      if (!had_status) deadline_.set(std::min(exchange_->deadline(), Steady::now() + body_timeout));
      continue;
    }
    if (progress == Progress::spent || !request_sent_ || !pool_.park(*this)) co_return ErrorCode();
    is_reused_ = true;
    deadline_.set(idle_timeout);
    // Parked first, because the answer is likely to start the next request.
    answer(*std::exchange(exchange_, nullptr), reader_.take());
  }
}

void ClientConnection::end(ErrorCode error) {
  pool_.forget(*this);
  stream_.close();
  auto exchange = std::exchange(exchange_, nullptr);
  if (!exchange) return;

  if (!deadline_.expired()) {
    if (is_reused_ && reader_.progress() == Progress::none) {
      // The receiver closed an idle connection just as it was used again. That is no failure of
      // its.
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
