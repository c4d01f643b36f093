#include "dialer.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "deadline.hpp"
#include "tunnel.hpp"

namespace hookspool {
namespace {

/// How long connecting to one address may take while there are others to try. It is enough to get
/// over one lost packet.
constexpr Duration longest_turn = 2s;

/// The limit on a look-up behind a proxy. That look-up is only for the egress guard, and the
/// attempt goes on without it.
constexpr Duration longest_look_up = 500ms;

Reply failed(AttemptError error, std::string detail) {
  return {.error = error, .detail = std::move(detail)};
}

bool is_own_shortage(ErrorCode error) {
  namespace errc = boost::system::errc;
  return error == errc::too_many_files_open || error == errc::too_many_files_open_in_system ||
         error == errc::no_buffer_space || error == errc::not_enough_memory;
}

/// Whether this process has run out of sockets. A failed look-up does not say whether that was the
/// cause, so a socket is opened to find out.
bool lacks_sockets(const LoopExecutor& executor) {
  ErrorCode error;
  Socket(executor).open(asio::ip::tcp::v4(), error);
  return is_own_shortage(error);
}

/// Orders the addresses so that IPv4 and IPv6 alternate. If one family does not work, only one try
/// is lost before the other gets its turn.
void interleave(std::vector<IpAddress>& addresses) {
  bool want_v4 = true;
  for (auto next = addresses.begin(); next != addresses.end(); ++next, want_v4 = !want_v4) {
    const auto found =
        std::find_if(next, addresses.end(), [&](const auto& a) { return a.is_v4() == want_v4; });
    if (found != addresses.end()) std::rotate(next, found, found + 1);
  }
}

Task<std::optional<Reply>> connect_any(Stream* stream, std::vector<IpAddress> addresses,
                                       std::uint16_t port, Steady::time_point deadline) {
  Deadline turn(stream->socket().get_executor(), [stream] { stream->close(); });
  std::optional<Reply> failure;
  for (const auto& address : addresses) {
    const auto now = Steady::now();
    const bool is_last = &address == &addresses.back();
    turn.set(is_last ? deadline
                     : now + std::min<Steady::duration>(longest_turn, (deadline - now) / 2));

    const SocketAddress peer{.address = address, .port = port};
    stream->close();
    auto [error] = co_await stream->socket().async_connect(to_endpoint(peer), awaited);
    if (!error) stream->socket().set_option(asio::ip::tcp::no_delay(true), error);
    if (!error) co_return std::nullopt;

    // Only the first failure is reported, because the first address is the likeliest to be right.
    if (failure) continue;
    failure = turn.expired()
                  ? failed(AttemptError::timeout,
                           fmt::format("Timed out while connecting to {}.", peer.text()))
                  : failed(AttemptError::connect,
                           fmt::format("Cannot connect to {}: {}.", peer.text(), error.message()));
    failure->never_left = is_own_shortage(error);
  }
  co_return failure;
}

Task<std::optional<Reply>> shake_hands(Stream* stream, SslPointer connection, std::string host,
                                       Steady::time_point deadline) {
  Deadline limit(stream->socket().get_executor(), [stream] { stream->close(); });
  limit.set(deadline);
  const auto [error] = co_await stream->start_tls(std::move(connection));
  if (limit.expired()) {
    co_return failed(AttemptError::timeout,
                     fmt::format("Timed out in the TLS handshake with {}.", host));
  }
  if (!error) co_return std::nullopt;

  auto detail = explain_certificate(*stream->tls(), host);
  if (detail.empty()) detail = explain_tls_failure(error, host);
  co_return failed(AttemptError::tls, std::move(detail));
}

}  // namespace

Dialer::Dialer(Resolver resolver, EgressGuard guard, TlsContext tls)
    : resolver_(std::move(resolver)), guard_(std::move(guard)), tls_(std::move(tls)) {}

Task<std::optional<Reply>> Dialer::dial(Stream* stream, const Peer* peer,
                                        Steady::time_point deadline) {
  auto connecting = peer->proxy != nullptr ? connect_through_proxy(stream, peer, deadline)
                                           : connect(stream, &peer->url, true, deadline);
  auto failure = co_await std::move(connecting);
  if (failure || !peer->url.tls) co_return failure;
  auto connection = tls_.connection_for(*peer);
  if (!connection) co_return failed(AttemptError::tls, connection.error().detail);
  co_return co_await shake_hands(stream, *std::move(connection), peer->url.host, deadline);
}

Task<std::optional<Reply>> Dialer::connect_through_proxy(Stream* stream, const Peer* peer,
                                                         Steady::time_point deadline) {
  const Url& url = peer->url;
  auto verdict = guard_.check_url(url);
  // Behind a proxy, outside names often do not resolve, so a failed look-up is no error. If the
  // name does resolve, the proxy may use any of its addresses, so all must pass the guard.
  const auto now = Steady::now();
  const auto answer = co_await resolver_.resolve(
      url.host, now + std::min<Steady::duration>(longest_look_up, (deadline - now) / 4));
  for (const auto& address : answer ? answer->addresses : std::vector<IpAddress>()) {
    // `localhost` stands for both 127.0.0.1 and ::1. They are the same machine, so only the IPv4
    // address has to pass.
    if (verdict && (address.is_v4() || !is_localhost(url.host)))
      verdict = guard_.check_address(address, url.tls);
  }
  if (!verdict) co_return failed(AttemptError::blocked, verdict.error().detail);

  // The operator chose the proxy, so it needs no --allow-net.
  auto failure = co_await connect(stream, &peer->proxy->url, false, deadline);
  // `hide_private_network` finds the proxy's name by this sentence and the wording before it.
  if (failure) failure->detail += " That is the proxy.";
  if (failure || !url.tls) co_return failure;
  co_return co_await open_tunnel(stream, peer, deadline);
}

Task<std::optional<Reply>> Dialer::connect(Stream* stream, const Url* destination, bool is_guarded,
                                           Steady::time_point deadline) {
  const Url& url = *destination;
  auto answer = co_await resolver_.resolve(url.host, deadline);
  if (!answer) {
    co_return failed(AttemptError::timeout,
                     fmt::format("Timed out while looking up {}.", url.host));
  }
  if (answer->addresses.empty()) {
    auto reply =
        failed(AttemptError::dns, fmt::format("Cannot look up {}: {}.", url.host, answer->failure));
    reply.never_left = lacks_sockets(stream->socket().get_executor());
    co_return reply;
  }

  auto& addresses = answer->addresses;
  interleave(addresses);
  if (is_guarded) {
    const auto first_verdict = guard_.check_address(addresses.front(), url.tls);
    std::erase_if(addresses,
                  [&](const auto& address) { return !guard_.check_address(address, url.tls); });
    if (addresses.empty()) co_return failed(AttemptError::blocked, first_verdict.error().detail);
  }
  co_return co_await connect_any(stream, addresses, url.port, deadline);
}

}  // namespace hookspool
