#pragma once

#include "hookspool/core/time.hpp"

namespace hookspool {

/// Tracks whether a receiver is down, and when to probe it next. Times are uptimes.
///
/// A suspended lane's deliveries wait without using up attempts. If each followed only its own
/// ladder, the whole backlog would be sent to a dead receiver, and would then sleep for hours after
/// the receiver came back.
class Outage {
 public:
  static constexpr int failures_to_suspend = 20;
  static constexpr Duration first_wait = 5s;
  static constexpr Duration longest_wait = 60s;

  struct State {
    /// How many attempts in a row have met trouble, up to `failures_to_suspend`.
    int failures = 0;
    /// The wait that led to `next_probe`.
    Duration wait = first_wait;
    Duration next_probe{};

    bool operator==(const State&) const = default;
  };

  Outage() = default;
  explicit Outage(const State& state) : state_(state) {}

  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] bool has_trouble() const { return state_.failures > 0; }
  [[nodiscard]] bool is_suspended() const { return state_.failures >= failures_to_suspend; }

  /// No request may start before this.
  [[nodiscard]] Duration next_probe() const { return state_.next_probe; }

  void note_start() { is_probing_ = is_suspended(); }
  void note_trouble(Duration now);
  void probe_at_once() { state_.next_probe = {}; }

 private:
  State state_;
  /// Whether the latest request is a probe, and has not failed yet. Only a failed probe lengthens
  /// the wait. A request that started before the suspension does not.
  bool is_probing_ = false;
};

}  // namespace hookspool
