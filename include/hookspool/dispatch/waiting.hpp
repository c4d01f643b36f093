#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/delivery.hpp"
#include "hookspool/dispatch/lane_conditions.hpp"

namespace hookspool {

enum class WaitingFor : std::uint8_t {
  retry,
  resume,
  receiver,
  rate_limit,
  order,
  deliver_at,
  turn
};

constexpr auto names_of(WaitingFor /*tag*/) {
  return std::to_array<std::string_view>(
      {"retry", "resume", "receiver", "rate_limit", "order", "deliver_at", "turn"});
}

/// Why a pending delivery has not been sent yet.
struct Waiting {
  WaitingFor cause = WaitingFor::turn;
  /// For the operator and for the receiver's owner alike.
  std::string reason;
  /// When this wait ends, if that is known. It is never in the past.
  std::optional<Time> until;
};

/// If several things hold the delivery up, this names the one that a person would have to deal
/// with first.
[[nodiscard]] Waiting explain_wait(const Delivery& pending, const LaneCondition& lane, Time now);

}  // namespace hookspool
