#include "trial_dial.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <utility>

#include "deadline.hpp"
#include "dial_trace.hpp"
#include "tls_failure.hpp"
#include "tls_obstacle.hpp"

namespace hookspool {
namespace {

/// How long a server gets to refuse the client's certificate after the handshake.
constexpr Duration wait_for_objection = 1s;

/// In TLS 1.3 the client's part of the handshake ends before the server has seen its certificate,
/// and some servers of any version judge the certificate only afterwards. An attempt learns of a
/// refusal when it reads the reply. Here there is no reply to read, so silence counts as consent.
Task<std::optional<Reply>> await_objection(Stream* stream, std::string host,
                                           Steady::time_point deadline) {
  Deadline limit(stream->socket().get_executor(), [stream] { stream->close(); });
  limit.set(std::min(deadline, Steady::now() + wait_for_objection));
  std::array<char, 1> byte{};
  const auto [error, count] = co_await stream->read_some(asio::buffer(byte));
  if (!error || limit.expired()) co_return std::nullopt;
  Reply refusal{.error = AttemptError::tls, .obstacle = Obstacle::client_certificate};
  refusal.detail = explain_certificate(*stream->tls(), host);
  if (refusal.detail.empty()) {
    refusal.detail =
        is_tls_error(error)
            ? explain_tls_failure(error, host)
            : host + " asked for a client certificate, and then closed the connection.";
  }
  co_return refusal;
}

Task<> run_trial_dial(LoopExecutor executor, Dialer* dialer, Peer peer, Duration timeout,
                      std::function<void(Reply)> done) {
  const auto deadline = Steady::now() + timeout;
  DialTrace trace;
  peer.trace = &trace;
  // No session is kept under this key, so the handshake is a full one. A resumed one would neither
  // show today's certificates nor have them verified.
  peer.key += " trial";
  Stream stream{Socket(executor)};

  auto failure = co_await dialer->dial(&stream, &peer, deadline);
  if (!failure && stream.tls() != nullptr && was_asked_for_certificate(*stream.tls()))
    failure = co_await await_objection(&stream, peer.url.host, deadline);
  stream.close();

  auto reply = failure.value_or(Reply());
  reply.steps = trace.finish(failure, stream.tls());
  done(std::move(reply));
}

}  // namespace

void start_trial_dial(const LoopExecutor& executor, Dialer& dialer, Peer peer, Duration timeout,
                      std::function<void(Reply)> done) {
  spawn(executor, run_trial_dial(executor, &dialer, std::move(peer), timeout, std::move(done)));
}

}  // namespace hookspool
