#pragma once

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
  /// The attempts that the delivery had when its ladder last started.
  int ladder_start = 0;
  Time ended_at;
  Reply reply;
  /// The shortest wait that the receiver will put up with.
  Duration retry_after{};
};

/// What the log says of an attempt.
[[nodiscard]] Attempt attempt_of(const EndedAttempt& ended);

/// That, and what becomes of its delivery. The next wait counts from the
/// attempt's end. `jitter` is the ladder's.
[[nodiscard]] AttemptRecord conclude(const EndedAttempt& ended, const Verdict& verdict,
                                     Ladder ladder, double jitter);

}  // namespace hookspool
