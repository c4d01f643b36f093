#pragma once

#include <functional>
#include <memory>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// Rings once, on the event loop. Destroying an alarm cancels it.
class Alarm {
 public:
  virtual ~Alarm() = default;

  /// Replaces any earlier setting. `delay` is monotonic: a stepped clock does not change it.
  virtual void set(Duration delay) = 0;
};

/// A look at both of a clock's hands. Due times are in UTC; all pacing goes by the uptime.
struct Moment {
  Time utc;
  Duration uptime{};
};

/// The passing of time, handed in so that a test can run a day in a moment.
class Clock {
 public:
  virtual ~Clock() = default;

  /// May be called from any thread.
  [[nodiscard]] virtual Time now() const = 0;

  /// Counts from some moment, and is never stepped.
  [[nodiscard]] virtual Duration uptime() const = 0;

  [[nodiscard]] Moment moment() const { return {.utc = now(), .uptime = uptime()}; }

  [[nodiscard]] virtual std::unique_ptr<Alarm> make_alarm(std::function<void()> ring) = 0;
};

}  // namespace hookspool
