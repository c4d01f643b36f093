#include "dial_trace.hpp"

#include <algorithm>
#include <cstddef>
#include <utility>

#include <fmt/format.h>

#include "tls_context.hpp"
#include "tls_failure.hpp"
#include "tls_obstacle.hpp"

namespace hookspool {
namespace {

/// A receiver chooses how many addresses and certificates it has, so only the first are shown.
constexpr std::size_t max_listed_in_step = 16;

std::string list_addresses(std::span<const IpAddress> addresses) {
  std::string list;
  for (const auto& address : addresses.first(std::min(addresses.size(), max_listed_in_step)))
    list.append(list.empty() ? "" : ", ").append(address.text());
  if (addresses.size() > max_listed_in_step)
    list += fmt::format(" and {} more", addresses.size() - max_listed_in_step);
  return list;
}

StepName step_that_met(const Reply& failure) {
  switch (failure.obstacle) {
    case Obstacle::unknown_name:
    case Obstacle::name_server: return StepName::dns;
    case Obstacle::private_address:
    case Obstacle::plain_http: return StepName::guard;
    case Obstacle::proxy_away: return StepName::proxy;
    case Obstacle::no_sockets:
    case Obstacle::proxy_login:
    case Obstacle::proxy_rules:
    case Obstacle::unreachable: return StepName::connect;
    default: return StepName::tls;
  }
}

}  // namespace

void DialTrace::note_look_up(const std::string& host, std::span<const IpAddress> addresses) {
  if (addresses.empty()) {
    add(StepName::dns, fmt::format("{} does not resolve here. The proxy will look it up.", host));
  } else if (IpAddress::parse(host)) {
    add(StepName::dns, "The URL has an address, so there is nothing to look up.");
  } else {
    add(StepName::dns, fmt::format("{} is at {}.", host, list_addresses(addresses)));
  }
}

void DialTrace::note_guard(std::span<const IpAddress> allowed, std::string_view refusals) {
  add(StepName::guard, allowed.empty()
                           ? "The URL is allowed. There is no address to judge."
                           : fmt::format("Deliveries may go to {}.{}{}", list_addresses(allowed),
                                         refusals.empty() ? "" : " ", refusals));
}

void DialTrace::note_proxy(const Proxy& proxy, bool will_tunnel) {
  add(StepName::proxy,
      fmt::format("Connected to the proxy {}.{}", proxy.url.origin,
                  will_tunnel ? ""
                              : " It forwards plain HTTP, so only a test event can show whether it"
                                " reaches the receiver."));
}

void DialTrace::note_tunnel(const Url& url) {
  add(StepName::connect, fmt::format("The proxy has opened a tunnel to {}.", url.authority()));
}

void DialTrace::note_connection(const SocketAddress& peer, std::string_view failures) {
  auto& step = add(StepName::connect, fmt::format("{}{}Connected to {}.", failures,
                                                  failures.empty() ? "" : " ", peer.text()));
  if (failures.empty()) return;
  step.result = StepResult::warning;
  step.obstacle = Obstacle::dead_address;
}

void DialTrace::note_handshake(const SSL& connection, bool has_client_certificate) {
  auto detail = fmt::format("{} with {}. The certificate is trusted.", SSL_get_version(&connection),
                            SSL_get_cipher_name(&connection));
  if (was_asked_for_certificate(connection)) {
    detail += has_client_certificate
                  ? " The receiver asked for the client certificate, and did not refuse it."
                  : " The receiver asked for a client certificate, and went on without one.";
  } else if (has_client_certificate) {
    detail += " The receiver did not ask for the client certificate, but may do so at a request.";
  }
  add(StepName::tls, std::move(detail));
}

std::vector<CheckStep> DialTrace::finish(const std::optional<Reply>& failure, const SSL* tls) {
  if (failure) {
    const StepName name = step_that_met(*failure);
    // A handshake that has ended well can still be refused a moment later.
    auto& step = !steps_.empty() && steps_.back().name == name ? steps_.back() : add(name, "");
    step.result = StepResult::failed;
    step.detail = failure->detail;
    step.obstacle = failure->obstacle;
  }
  if (tls != nullptr && !steps_.empty()) {
    auto& chain = steps_.back().certificates = peer_chain(*tls);
    chain.resize(std::min(chain.size(), max_listed_in_step));
  }
  return std::move(steps_);
}

CheckStep& DialTrace::add(StepName name, std::string detail) {
  const auto now = Steady::now();
  const auto took = std::chrono::floor<Duration>(now - std::exchange(step_started_at_, now));
  return steps_.emplace_back(
      CheckStep{.name = name, .duration = took, .detail = std::move(detail)});
}

}  // namespace hookspool
