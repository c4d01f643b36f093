#pragma once

#include <optional>
#include <span>

#include "hookspool/net/client/http_client.hpp"
#include "hookspool/profile/replies.hpp"
#include "hookspool/schedule/ladder.hpp"
#include "hookspool/store/batch.hpp"

namespace hookspool {

/// An attempt that has ended.
struct EndedAttempt {
  DeliveryId delivery_id;
  int number = 0;
  /// How many attempts the delivery had already had when its ladder last started. For a resend,
  /// this attempt is among them.
  int ladder_start = 0;
  Time ended_at;
  Reply reply;
  /// The wait that the receiver asked for with Retry-After. The next attempt comes no sooner.
  Duration retry_after{};
};

/// Decides what the reply means. If its status alone does not explain that, its detail will.
[[nodiscard]] Verdict judge_and_explain(const ReplyRules& rules, Reply& reply);

/// The attempt as the delivery log shows it.
[[nodiscard]] Attempt attempt_of(const EndedAttempt& ended);

/// The wait after the failed attempt `number`, or nothing if no attempt follows. A resend stands
/// before the start of its ladder, and has no wait.
[[nodiscard]] std::optional<Duration> wait_after_attempt(Ladder ladder, int number,
                                                         int ladder_start, double jitter = 0);

/// The record to store for an attempt: its entry in the delivery log, and what becomes of its
/// delivery. The wait for a retry counts from the attempt's end. `jitter` is
/// passed to `Ladder::wait_after`.
[[nodiscard]] AttemptRecord conclude(const EndedAttempt& ended, const Verdict& verdict,
                                     Ladder ladder, double jitter);

}  // namespace hookspool
