#include "client_connection.hpp"

#include <algorithm>
#include <string_view>
#include <utility>

#include <fmt/format.h>

namespace hookspool {
namespace {

using Progress = ReplyReader::Progress;

// Many load balancers and NATs silently drop a connection that has been idle for a minute, so
// hookspool closes it sooner.
constexpr Duration idle_timeout = 30s;

// How long to wait for a reply's body after its status. The wait is short, because the status has
// usually decided the attempt, and the body is only for the delivery log.
constexpr Duration body_timeout = 2s;

// How long a held body waits for 100 Continue. A server need not send one.
constexpr Duration continue_timeout = 2s;

// How long a handshake that offers a session may hang before it is tried without.
constexpr Duration longest_resumption = 5s;

// Apache holds a body in memory while it asks for a client certificate, by default up to this size.
constexpr std::size_t largest_body_held_by_apache = 128 * kib;

/// The statuses with which Apache, nginx and gateways refuse a client certificate or a session.
bool may_refuse_certificate(int status) {
  return status == 400 || status == 403 || status == 421 || status == 495 || status == 496;
}

Steady::time_point body_deadline(const Exchange& exchange) {
  if (exchange.request.waits_for_body) return exchange.deadline();
  return std::min(exchange.deadline(), Steady::now() + body_timeout);
}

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
  auto failure = co_await self->dial(first->request.timeout, first->deadline());
  if (failure) {
    self->stream_.close();
    if (self->drop_failed_session(*first)) {
      self->start_again(std::move(first));
    } else {
      answer(*first, *std::move(failure));
    }
    co_return;
  }
  self->address_ = remote_address(self->stream_.socket());
  self->connected_at_ = Steady::now();
  self->send(std::move(first));
  const ErrorCode error = co_await self->read_replies();
  if (self->must_finish_upload()) {
    self->ends_after_upload_ = true;
  } else {
    self->end(error);
  }
}

/// Dials, and breaks off a handshake that hangs on an offered session, while there is still time to
/// try without.
Task<std::optional<Reply>> ClientConnection::dial(Duration timeout, Steady::time_point deadline) {
  std::optional<Deadline> watch;
  const Duration interval = std::min(timeout / 2, longest_resumption) / 2;
  bool was_resuming = false;
  // The dialer does not say when the handshake starts. So it is ended when it is seen twice.
  const auto look = [&] {
    const SSL* tls = stream_.tls();
    if (tls != nullptr && !TlsContext::has_offered_session(*tls)) return;
    if (std::exchange(was_resuming, tls != nullptr)) {
      stream_.close();
    } else if (watch) {
      watch->set(interval);
    }
  };
  if (peer_.url.tls) watch.emplace(stream_.socket().get_executor(), look).set(interval);
  co_return co_await pool_.dialer().dial(&stream_, &peer_, deadline);
}

void ClientConnection::send(std::shared_ptr<Exchange> exchange) {
  exchange_ = std::move(exchange);
  reader_.expect(exchange_->request.max_reply_bytes, exchange_->request.wants_exact_reply);
  deadline_.set(exchange_->deadline());
  const std::string_view head = exchange_->head;
  if (exchange_->asks_before_body) {
    // This takes the place of the blank line that ends the head.
    constexpr std::string_view ending = "Expect: 100-continue\r\n\r\n";
    write({asio::buffer(head.substr(0, head.size() - 2)), asio::buffer(ending)},
          Upload::holding_body);
  } else {
    write({asio::buffer(head), asio::buffer(exchange_->request.body)}, Upload::sent);
  }
}

void ClientConnection::write(const Stream::Pieces& pieces, Upload afterwards) {
  // Most requests fit into the socket's buffer, and then nothing has to wait for the write's end.
  const auto rest = stream_.write_at_once(pieces);
  if (asio::buffer_size(rest) == 0) {
    upload_ = afterwards;
    after_write();
    return;
  }
  upload_ = Upload::writing;
  // A failed write does not end the exchange. The read will end too, and may first bring an answer
  // that says why.
  stream_.start_write(rest,
                      [self = shared_from_this(), bytes = exchange_, afterwards](ErrorCode error) {
                        self->upload_ = error ? Upload::broken : afterwards;
                        self->after_write();
                      });
}

void ClientConnection::after_write() {
  if (!exchange_) return;
  if (ends_after_upload_) {
    end({});
  } else if (reader_.status()) {
    deadline_.set(body_deadline(*exchange_));
  } else if (upload_ == Upload::holding_body) {
    continue_deadline_.emplace(stream_.socket().get_executor(), [this] { send_held_body(); })
        .set(reader_.has_continue() ? Duration::zero() : continue_timeout);
  }
}

void ClientConnection::send_held_body() {
  if (exchange_ && upload_ == Upload::holding_body && !reader_.status())
    write({asio::buffer(exchange_->request.body), asio::const_buffer()}, Upload::sent);
}

void ClientConnection::close() {
  pool_.forget(*this);
  stream_.close();
}

/// Reads replies until the connection is of no more use. Returns the error that ended it, if any.
Task<ErrorCode> ClientConnection::read_replies() {
  std::size_t discarded = 0;
  while (true) {
    const auto [error, count] = co_await stream_.read_some(reader_.space());
    if (error || !exchange_) co_return error;

    const bool had_status = reader_.status().has_value();
    reader_.commit(count);
    const Progress progress = reader_.progress();
    if (deadline_.expired()) co_return ErrorCode();
    if (reader_.has_continue()) send_held_body();
    if (!had_status && reader_.status()) note_status();
    if (progress <= Progress::body) continue;
    if (must_finish_upload()) {
      // Reading goes on for as much as an echo of the request takes, because a receiver that
      // cannot write may stop reading too.
      ends_after_upload_ = true;
      discarded += count;
      if (discarded > 2 * exchange_->request.body.size()) co_return ErrorCode();
      continue;
    }

    const bool is_reusable = progress == Progress::reusable && upload_ == Upload::sent;
    if (!is_reusable || must_ask_before_body(*exchange_) || !pool_.park(*this))
      co_return ErrorCode();
    is_reused_ = true;
    deadline_.set(idle_timeout);
    // The connection is parked before the caller is answered, because the answer is likely to start
    // the next request, which can then reuse it.
    answer(*std::exchange(exchange_, nullptr), take_reply());
  }
}

void ClientConnection::note_status() {
  if (reader_.progress() == Progress::body && !must_finish_upload())
    deadline_.set(body_deadline(*exchange_));
  if (is_reused_ || stream_.tls() == nullptr) return;
  if (may_refuse_certificate(reader_.status().value_or(0))) {
    // A session carries the server's verdict on the certificate, and may have lost its chain.
    pool_.dialer().tls().forget(peer_);
  } else {
    // TLS 1.3 sends its session tickets after the handshake. They have arrived by the first status,
    // so this is the time to keep the session.
    pool_.dialer().tls().remember(peer_, *stream_.tls());
  }
}

/// A receiver may say 2xx first and read the body afterwards. Hanging up then would leave it with a
/// part of an event that counts as delivered.
bool ClientConnection::must_finish_upload() const {
  return exchange_ && upload_ == Upload::writing && reader_.status().value_or(0) / 100 == 2;
}

void ClientConnection::end(ErrorCode error) {
  close();
  auto exchange = std::exchange(exchange_, nullptr);
  if (!exchange) return;

  if (reader_.progress() == Progress::none) {
    // The receiver may have closed an idle connection just as it was used again, or may have taken
    // a session only to drop it. Neither is a failure of the delivery.
    const bool is_resumed = stream_.tls() != nullptr && SSL_session_reused(stream_.tls()) == 1;
    if (is_reused_ ? !deadline_.expired() : is_resumed && drop_failed_session(*exchange)) {
      start_again(std::move(exchange));
      return;
    }
  }
  if (!deadline_.expired()) reader_.salvage();
  if (must_ask_before_body(*exchange)) {
    exchange->asks_before_body = true;
    start_again(std::move(exchange));
    return;
  }
  answer(*exchange, reader_.status() ? take_reply() : explain_no_status(error, *exchange));
}

/// For a new connection that has failed. If it offered a session, that is dropped, since servers
/// refuse one in many ways: with an alert, by hanging up, or by falling silent. Returns whether to
/// dial again.
bool ClientConnection::drop_failed_session(Exchange& exchange) {
  const SSL* tls = stream_.tls();
  if (tls == nullptr || !TlsContext::has_offered_session(*tls)) return false;
  pool_.dialer().tls().stop_resuming(peer_);
  return SSL_get_verify_result(tls) == X509_V_OK && Steady::now() < exchange.deadline() &&
         !std::exchange(exchange.has_dropped_session, true);
}

/// Apache answers 413 if it must ask for a client certificate and the body is too large to hold
/// meanwhile. With `Expect: 100-continue` it asks before the body comes. That header is not always
/// sent, because it costs a round trip and some servers refuse it.
bool ClientConnection::must_ask_before_body(const Exchange& exchange) const {
  const SSL* tls = stream_.tls();
  return reader_.status() == 413 && !exchange.asks_before_body && tls != nullptr &&
         SSL_get_certificate(tls) != nullptr && !was_asked_for_certificate(*tls) &&
         exchange.request.body.size() > largest_body_held_by_apache &&
         Steady::now() < exchange.deadline();
}

void ClientConnection::start_again(std::shared_ptr<Exchange> exchange) {
  open(stream_.socket().get_executor(), pool_, peer_, std::move(exchange));
}

Reply ClientConnection::take_reply() {
  // A body that has no length ends when the receiver hangs up, but not when the time is up.
  const bool has_broken_off = reader_.progress() == Progress::body &&
                              (deadline_.expired() || !reader_.ends_with_connection());
  auto reply = reader_.take();
  reply.has_broken_off = has_broken_off;
  const int status = reply.status.value_or(0);
  if (status / 100 == 2 && upload_ != Upload::sent) {
    reply.detail = "It had not read the whole request.";
  } else if (stream_.tls() != nullptr && may_refuse_certificate(status)) {
    reply.detail = suspect_client_certificate(*stream_.tls());
  }
  return reply;
}

Reply ClientConnection::explain_no_status(ErrorCode error, const Exchange& exchange) const {
  if (deadline_.expired()) {
    return {.error = AttemptError::timeout,
            .detail = fmt::format("The receiver did not answer within {}.",
                                  format_duration(exchange.request.timeout))};
  }
  const SSL* tls = stream_.tls();
  auto cause = tls != nullptr ? explain_certificate(*tls, peer_.url.host) : "";
  if (cause.empty() && is_tls_error(error)) cause = explain_tls_failure(error, peer_.url.host);
  if (!cause.empty()) return {.error = AttemptError::tls, .detail = std::move(cause)};

  if (reader_.progress() != Progress::none) {
    return {
        .error = AttemptError::protocol,
        .detail =
            reader_.has_continue()
                ? "The receiver answered 100 Continue, and gave no final status."
                : "The answer is not HTTP/1. Check the scheme and the port of the endpoint's URL."};
  }
  // In TLS 1.3 the handshake is over before the server judges the client certificate.
  const auto suspicion = tls != nullptr ? suspect_client_certificate(*tls) : "";
  return {.error = AttemptError::protocol,
          .detail = fmt::format("The receiver closed the connection without answering.{}{}",
                                suspicion.empty() ? "" : " ", suspicion)};
}

}  // namespace hookspool
