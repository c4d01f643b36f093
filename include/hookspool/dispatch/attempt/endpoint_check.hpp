#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/attempt/access_tokens.hpp"
#include "hookspool/net/client/dial_steps.hpp"

namespace hookspool {

/// Who must act. The receiver's owner also answers for the token server.
enum class Party : std::uint8_t { receiver_owner, endpoint_owner, daemon_operator };

constexpr auto names_of(Party /*tag*/) {
  return std::to_array<std::string_view>({"receiver_owner", "endpoint_owner", "operator"});
}

struct Advice {
  Party who = Party::endpoint_owner;
  /// What to change. It names no address and no proxy.
  std::string change;
};

/// The report of a check: what happened at each step on the way to a receiver, and what to do about
/// it. Each step that is not `ok` gets one piece of advice. Pure.
class EndpointCheck {
 public:
  /// Adds the steps of a dial, and warns of a certificate in them that will soon expire.
  void add_dial(std::vector<CheckStep> steps, Time now);

  /// `chain` is the endpoint's `tls.cert`. If it is empty, no step is added.
  void add_client_certificate(std::vector<CertificateSummary> chain, Time now);

  /// `asked_at` and `now` are uptimes. The token itself is not shown.
  void add_token(const AccessTokens::Answer& answer, const Url& from, Duration asked_at,
                 Duration now);

  [[nodiscard]] const std::vector<CheckStep>& steps() const { return steps_; }
  [[nodiscard]] const std::vector<Advice>& advice() const { return advice_; }

  /// The worst result of any step.
  [[nodiscard]] StepResult result() const;

 private:
  std::vector<CheckStep> steps_;
  std::vector<Advice> advice_;
};

}  // namespace hookspool
