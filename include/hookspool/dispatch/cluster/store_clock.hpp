#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <utility>

#include "hookspool/core/clock.hpp"
#include "hookspool/store/cluster.hpp"

namespace hookspool {

/// The time as the store tells it. All nodes of a cluster go by this clock, so that a machine whose
/// own clock is wrong can neither move due times, nor expire or purge anything early. Until it is
/// first corrected, and always outside a cluster, it is the machine's clock.
class StoreClock final : public Clock {
 public:
  /// The store's clock showed `time` at some moment between the uptimes `asked_at`
  /// and `answered_at`.
  struct Reading {
    Duration asked_at{};
    Time time;
    Duration answered_at{};
  };

  explicit StoreClock(Clock& own) : own_(own) {}

  /// Blocks for one round trip. May be called on any thread.
  [[nodiscard]] Result<Reading> read(Cluster& cluster) const;

  /// Moves this clock just as far as it must to agree with `reading`. So two nodes differ by less
  /// than a round trip, which is less than any commit takes. An event that is submitted after
  /// another was answered therefore has the higher id, whichever nodes take the two.
  void correct(const Reading& reading);

  [[nodiscard]] Time now() const override;
  [[nodiscard]] Duration uptime() const override { return own_.uptime(); }
  [[nodiscard]] std::unique_ptr<Alarm> make_alarm(std::function<void()> ring) override {
    return own_.make_alarm(std::move(ring));
  }

 private:
  static constexpr Time unknown = Time::min();

  Clock& own_;
  /// The store's time minus the uptime.
  std::atomic<Time> origin_{unknown};
  bool has_warned_ = false;
};

}  // namespace hookspool
