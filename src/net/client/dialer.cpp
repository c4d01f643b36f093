#include "dialer.hpp"

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <boost/asio/post.hpp>
#include <fmt/format.h>

#include "deadline.hpp"
#include "dial_trace.hpp"
#include "tls_obstacle.hpp"
#include "tunnel.hpp"

namespace hookspool {
namespace {

/// How long connecting to one address may take while there are others to try. It is enough to get
/// over one lost packet.
constexpr Duration longest_turn = 2s;

/// The limit on a look-up behind a proxy. That look-up is only for the egress guard, and the
/// attempt goes on without it.
constexpr Duration longest_look_up = 500ms;

Reply failed(AttemptError error, Obstacle obstacle, std::string detail) {
  return {.error = error,
          .detail = std::move(detail),
          .never_left = obstacle == Obstacle::no_sockets,
          .obstacle = obstacle};
}

/// Why each address of a name was of no use. All are reported, because the cause that matters may
/// be at any of them. The first decides the kind of error, since it is the likeliest to be right.
class AddressFailures {
 public:
  void add(Reply failure) {
    if (!first_) {
      first_ = std::move(failure);
    } else if (first_->detail.size() >= max_detail_bytes) {
      ++unlisted_;
    } else if (first_->detail.find(failure.detail) == std::string::npos) {
      first_->detail += ' ' + failure.detail;
    }
  }

  /// Nothing if there was no failure.
  [[nodiscard]] std::optional<Reply> reply() const {
    auto all = first_;
    if (all && unlisted_ > 0)
      all->detail += fmt::format(" Other addresses of no use: {}.", unlisted_);
    return all;
  }

  [[nodiscard]] std::string detail() const { return reply().value_or(Reply()).detail; }

 private:
  /// A name can have hundreds of addresses, and the detail is stored with each attempt.
  static constexpr std::size_t max_detail_bytes = 500;

  std::optional<Reply> first_;
  std::size_t unlisted_ = 0;
};

/// Removes the addresses that the guard refuses, and says why.
AddressFailures remove_refused(std::vector<IpAddress>& addresses, const EgressGuard& guard,
                               bool tls) {
  AddressFailures refusals;
  std::erase_if(addresses, [&](const IpAddress& address) {
    const auto verdict = guard.check_address(address, tls);
    if (verdict) return false;
    const bool passes_with_tls = guard.check_address(address, true).has_value();
    refusals.add(failed(AttemptError::blocked,
                        passes_with_tls ? Obstacle::plain_http : Obstacle::private_address,
                        verdict.error().detail));
    return true;
  });
  return refusals;
}

/// Tells a name that does not exist, or has no address, from name servers that do not work.
Obstacle obstacle_in_look_up(const DnsAnswer& answer) {
  return answer.unanswered.empty() ? Obstacle::unknown_name : Obstacle::name_server;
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
                                       std::uint16_t port, Steady::time_point deadline,
                                       DialTrace* trace) {
  Deadline turn(stream->socket().get_executor(), [stream] { stream->close(); });
  AddressFailures failures;
  for (const auto& address : addresses) {
    const auto now = Steady::now();
    const bool is_last = &address == &addresses.back();
    turn.set(is_last ? deadline
                     : now + std::min<Steady::duration>(longest_turn, (deadline - now) / 2));

    const SocketAddress peer{.address = address, .port = port};
    stream->close();
    auto [error] = co_await stream->socket().async_connect(to_endpoint(peer), awaited);
    if (!error) stream->socket().set_option(asio::ip::tcp::no_delay(true), error);
    if (!error) {
      if (trace != nullptr) trace->note_connection(peer, failures.detail());
      co_return std::nullopt;
    }
    const auto obstacle = is_own_shortage(error) ? Obstacle::no_sockets : Obstacle::unreachable;
    failures.add(
        turn.expired()
            ? failed(AttemptError::timeout, obstacle,
                     fmt::format("Timed out while connecting to {}.", peer.text()))
            : failed(AttemptError::connect, obstacle,
                     fmt::format("Cannot connect to {}: {}.", peer.text(), error.message())));
  }
  co_return failures.reply();
}

Task<std::optional<Reply>> shake_hands(Stream* stream, SslPointer connection, std::string host,
                                       Steady::time_point deadline) {
  Deadline limit(stream->socket().get_executor(), [stream] { stream->close(); });
  limit.set(deadline);
  const auto [error] = co_await stream->start_tls(std::move(connection));
  if (limit.expired()) {
    co_return failed(AttemptError::timeout, Obstacle::handshake,
                     fmt::format("Timed out in the TLS handshake with {}.", host));
  }
  if (!error) co_return std::nullopt;

  auto detail = explain_certificate(*stream->tls(), host);
  if (detail.empty()) detail = explain_tls_failure(error, host);
  co_return failed(AttemptError::tls, obstacle_in_handshake(*stream->tls()), std::move(detail));
}

}  // namespace

Dialer::Dialer(Resolver resolver, EgressGuard guard, TlsContext tls)
    : resolver_(std::move(resolver)), guard_(std::move(guard)), tls_(std::move(tls)) {}

Task<std::optional<Reply>> Dialer::dial(Stream* stream, const Peer* peer,
                                        Steady::time_point deadline) {
  auto connecting = peer->proxy != nullptr
                        ? connect_through_proxy(stream, peer, deadline)
                        : connect(stream, &peer->url, true, deadline, peer->trace);
  auto failure = co_await std::move(connecting);
  if (failure) {
    // The guard can refuse without any wait, but a caller's callback must not run inside its call.
    co_await asio::post(stream->socket().get_executor(), awaited);
    co_return failure;
  }
  if (!peer->url.tls) co_return std::nullopt;
  auto connection = tls_.connection_for(*peer);
  if (!connection)
    co_return failed(AttemptError::tls, Obstacle::client_certificate, connection.error().detail);
  failure = co_await shake_hands(stream, *std::move(connection), peer->url.host, deadline);
  if (!failure && peer->trace != nullptr)
    peer->trace->note_handshake(*stream->tls(), peer->identity && !peer->identity->cert().empty());
  co_return failure;
}

Task<std::optional<Reply>> Dialer::connect_through_proxy(Stream* stream, const Peer* peer,
                                                         Steady::time_point deadline) {
  const Url& url = peer->url;
  DialTrace* trace = peer->trace;
  // Behind a proxy, outside names often do not resolve, so a failed look-up is no error. If the
  // name does resolve, the proxy may use any of its addresses, so all must pass the guard.
  const auto now = Steady::now();
  const auto answer = co_await resolver_.resolve(
      url.host, now + std::min<Steady::duration>(longest_look_up, (deadline - now) / 4));
  auto addresses = answer ? answer->addresses : std::vector<IpAddress>();
  if (trace != nullptr) trace->note_look_up(url.host, addresses);
  // `localhost` stands for both 127.0.0.1 and ::1. They are the same machine, so only the IPv4
  // address has to pass.
  if (is_localhost(url.host)) std::erase_if(addresses, [](const auto& a) { return !a.is_v4(); });
  if (auto refusal = remove_refused(addresses, guard_, url.tls).reply()) co_return refusal;
  if (const auto verdict = guard_.check_url(url); !verdict)
    co_return failed(AttemptError::blocked, Obstacle::plain_http, verdict.error().detail);
  if (trace != nullptr) trace->note_guard(addresses, "");

  // The operator chose the proxy, so it needs no --allow-net.
  auto failure = co_await connect(stream, &peer->proxy->url, false, deadline, nullptr);
  if (failure) {
    // `hide_private_network` finds the proxy's name by this sentence and the wording before it.
    failure->detail += " That is the proxy.";
    if (!failure->never_left) failure->obstacle = Obstacle::proxy_away;
    co_return failure;
  }
  if (trace != nullptr) trace->note_proxy(*peer->proxy, url.tls);
  if (!url.tls) co_return std::nullopt;
  failure = co_await open_tunnel(stream, peer, deadline);
  if (!failure && trace != nullptr) trace->note_tunnel(url);
  co_return failure;
}

Task<std::optional<Reply>> Dialer::connect(Stream* stream, const Url* destination, bool is_guarded,
                                           Steady::time_point deadline, DialTrace* trace) {
  const Url& url = *destination;
  auto answer = co_await resolver_.resolve(url.host, deadline);
  if (!answer) {
    co_return failed(AttemptError::timeout, Obstacle::name_server,
                     fmt::format("Timed out while looking up {}.", url.host));
  }
  if (answer->addresses.empty()) {
    const auto obstacle = lacks_sockets(stream->socket().get_executor())
                              ? Obstacle::no_sockets
                              : obstacle_in_look_up(*answer);
    co_return failed(AttemptError::dns, obstacle,
                     fmt::format("Cannot look up {}: {}.", url.host, answer->failure));
  }

  auto& addresses = answer->addresses;
  interleave(addresses);
  if (trace != nullptr) trace->note_look_up(url.host, addresses);
  const auto refusals = is_guarded ? remove_refused(addresses, guard_, url.tls) : AddressFailures();
  if (addresses.empty()) co_return refusals.reply();
  if (trace != nullptr) trace->note_guard(addresses, refusals.detail());

  auto failure = co_await connect_any(stream, addresses, url.port, deadline, trace);
  // The receiver may listen only at an address that the guard has refused.
  if (failure && refusals.reply()) failure->detail += ' ' + refusals.detail();
  co_return failure;
}

}  // namespace hookspool
