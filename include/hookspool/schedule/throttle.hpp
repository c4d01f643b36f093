#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/rate.hpp"
#include "hookspool/schedule/outage.hpp"
#include "hookspool/schedule/rate_limit.hpp"
#include "hookspool/schedule/window.hpp"

namespace hookspool {

/// What an attempt says of its receiver.
enum class ReceiverSignal : std::uint8_t {
  success,
  /// It answered, but did not take the delivery.
  refusal,
  /// No answer, or one that says that it is overloaded or down.
  trouble,
  /// The request never left this process.
  none,
  /// The attempt was given up as it started.
  unsent,
};

/// For an attempt that was made.
[[nodiscard]] ReceiverSignal signal_of(std::optional<int> status, bool has_succeeded);

/// The wait that a reply's Retry-After asks for, at most 24h. 0s for nonsense, and for a status
/// other than 429 and 503.
[[nodiscard]] Duration retry_after(std::optional<int> status, std::string_view header, Time now);

struct Feedback {
  ReceiverSignal signal = ReceiverSignal::success;
  Duration retry_after{};
};

/// How a receiver has been doing. Sockets are shared out by it.
enum class Standing : std::uint8_t { answering, untried, troubled };

/// What the operator allows a lane.
struct LanePolicy {
  /// At 0 the lane starts nothing.
  std::size_t max_concurrency = 0;
  std::optional<Rate> rate_limit;
  /// When it changes, what was learnt of the old receiver no longer counts.
  std::string url;
};

/// How many requests a lane may have in flight, and when the next may start. Times are uptimes.
class Throttle {
 public:
  void set_policy(LanePolicy policy);

  /// Forgets all that receivers have said. The rate limit stays in force.
  void reopen() { history_ = {}; }

  [[nodiscard]] std::size_t in_flight() const { return in_flight_; }
  [[nodiscard]] std::size_t max_in_flight() const;
  [[nodiscard]] Duration next_start() const;

  [[nodiscard]] Standing standing() const;
  [[nodiscard]] bool is_suspended() const { return history_.outage.is_suspended(); }
  /// Whether the receiver's state, and not the lane's own pace, is what keeps it waiting.
  [[nodiscard]] bool is_resting() const { return is_suspended() || history_.held_until > 0s; }
  /// Whether nothing but its window limits it.
  [[nodiscard]] bool is_unpaced() const { return !policy_.rate_limit && !is_resting(); }

  /// Since when no attempt has succeeded. Nothing if the last one did.
  [[nodiscard]] std::optional<Duration> failing_since() const { return history_.failing_since; }

  void start(Duration now);
  void finish(Feedback feedback, Duration now);

 private:
  struct ReceiverHistory {
    Window window;
    Outage outage;
    /// By Retry-After. 0s once a request has started after it.
    Duration held_until{};
    bool has_answered = false;
    std::optional<Duration> failing_since;
  };

  LanePolicy policy_;
  RateLimit rate_limit_;
  ReceiverHistory history_;
  std::size_t in_flight_ = 0;
};

}  // namespace hookspool
