#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/time.hpp"
#include "hookspool/net/tls_identity.hpp"

// What the check of an endpoint learns on the way to its receiver.

namespace hookspool {

/// What stood in the way of a connection. It is finer than `AttemptError`, so that a check can say
/// who must act.
enum class Obstacle : std::uint8_t {
  none,
  unknown_name,
  name_server,
  private_address,
  plain_http,
  no_sockets,
  proxy_away,
  proxy_login,
  proxy_rules,
  /// The host took no connection, from hookspool or from the proxy.
  unreachable,
  /// The host was reached, but not at the address that was tried first.
  dead_address,
  certificate_dates,
  certificate_name,
  certificate_issuer,
  certificate_flaw,
  client_certificate,
  handshake,
};

enum class StepName : std::uint8_t { dns, guard, proxy, connect, tls, client_certificate, token };

constexpr auto names_of(StepName /*tag*/) {
  return std::to_array<std::string_view>(
      {"dns", "guard", "proxy", "connect", "tls", "client_certificate", "token"});
}

enum class StepResult : std::uint8_t { ok, warning, failed };

constexpr auto names_of(StepResult /*tag*/) {
  return std::to_array<std::string_view>({"ok", "warning", "failed"});
}

struct CheckStep {
  StepName name = StepName::dns;
  StepResult result = StepResult::ok;
  Duration duration{};
  /// Sentences for a person, in a wording that `hide_private_network` knows.
  std::string detail;
  std::vector<CertificateSummary> certificates;
  Obstacle obstacle = Obstacle::none;
};

}  // namespace hookspool
