#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/id.hpp"
#include "hookspool/core/records/rate.hpp"
#include "hookspool/schedule/outage.hpp"
#include "hookspool/schedule/rate_limit.hpp"
#include "hookspool/schedule/window.hpp"

namespace hookspool {

/// What an attempt says of its receiver.
enum class ReceiverSignal : std::uint8_t {
  success,
  /// The receiver answered, but did not take the delivery.
  refusal,
  /// The receiver did not answer, or answered that it is overloaded or down.
  trouble,
  /// The request never left this process.
  none,
  /// The attempt was given up as it started.
  unsent,
};

/// The signal of an attempt whose request was sent. `status` is empty if no reply came.
[[nodiscard]] ReceiverSignal signal_of(std::optional<int> status, bool has_succeeded);

/// The wait that a reply's Retry-After header asks for, at most 24h. It is 0s if the header cannot
/// be read, or if the status does not mean trouble.
[[nodiscard]] Duration retry_after(std::optional<int> status, std::string_view header, Time now);

struct Feedback {
  ReceiverSignal signal = ReceiverSignal::success;
  Duration retry_after{};
  /// The delivery whose attempt this is about.
  DeliveryId delivery;
};

/// How a receiver has been doing. The standing decides which part of the sockets its lane draws on.
enum class Standing : std::uint8_t { answering, untried, troubled };

/// What the operator allows a lane.
struct LanePolicy {
  /// At 0 the lane starts nothing.
  std::size_t max_concurrency = 0;
  std::optional<Rate> rate_limit;
  /// The receiver's URL. When it changes, the throttle forgets the history of the old receiver.
  std::string url;
  /// Whose budget the lane draws on. Empty if that is not known.
  std::string tenant;
};

/// The part of a receiver's history that must outlast the process. It stays the same from one
/// success to the next. Times are uptimes.
struct ReceiverMemory {
  Duration held_until{};
  Outage::State outage;
  std::optional<Duration> failing_since;

  bool operator==(const ReceiverMemory&) const = default;
};

/// Sets the pace of one lane: how many requests it may have in flight, and when the next may start.
/// It combines the operator's policy with how the receiver has answered. Times are uptimes.
class Throttle {
 public:
  void set_policy(LanePolicy policy);

  /// Forgets the receiver's history: the window, any outage and any Retry-After. The rate limit
  /// stays in force.
  void reopen() { history_ = {}; }

  [[nodiscard]] ReceiverMemory memory() const;
  /// Replaces the receiver's history by what an earlier process remembered of it.
  void restore(const ReceiverMemory& memory);

  [[nodiscard]] std::size_t in_flight() const { return in_flight_; }
  [[nodiscard]] std::size_t max_in_flight() const;
  [[nodiscard]] Duration next_start() const;

  /// The least time between two requests that the rate limit allows.
  [[nodiscard]] Duration interval() const {
    return policy_.rate_limit ? policy_.rate_limit->interval() : 0s;
  }

  [[nodiscard]] Standing standing() const;
  [[nodiscard]] bool is_suspended() const { return history_.outage.is_suspended(); }
  /// Whether the lane waits for its receiver's sake: it is suspended, or held by a Retry-After.
  /// Waiting for the lane's own rate limit does not count.
  [[nodiscard]] bool is_suspended_or_held() const {
    return is_suspended() || history_.held_until > 0s;
  }
  /// Whether the lane is limited only by its window, and not by a rate limit or by resting.
  [[nodiscard]] bool is_unpaced() const { return !policy_.rate_limit && !is_suspended_or_held(); }

  /// When the current run of failed attempts began. Nothing if the last attempt succeeded.
  [[nodiscard]] std::optional<Duration> failing_since() const { return history_.failing_since; }
  /// The delivery of the latest attempt of that run. Nothing if an earlier process made it.
  [[nodiscard]] std::optional<DeliveryId> last_failed() const { return history_.last_failed; }

  void start(Duration now);
  void finish(Feedback feedback, Duration now);

 private:
  struct ReceiverHistory {
    Window window;
    Outage outage;
    /// The end of the wait that a Retry-After asked for. It is reset to 0s when the
    /// next request starts.
    Duration held_until{};
    bool has_answered = false;
    std::optional<Duration> failing_since;
    std::optional<DeliveryId> last_failed;
  };

  LanePolicy policy_;
  RateLimit rate_limit_;
  ReceiverHistory history_;
  std::size_t in_flight_ = 0;
};

}  // namespace hookspool
