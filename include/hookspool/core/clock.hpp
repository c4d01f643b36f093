#pragma once

#include <functional>
#include <memory>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// A timer that calls its function on the event loop, once for each `set`. Destroying an
/// alarm cancels it.
class Alarm {
 public:
  virtual ~Alarm() = default;

  /// Replaces any earlier setting. `delay` is monotonic: a stepped clock does not change it.
  virtual void set(Duration delay) = 0;
};

/// The wall clock and the uptime, read together. Due times are in UTC, and all pacing goes
/// by the uptime.
struct Moment {
  Time utc;
  Duration uptime{};
};

/// The source of time and of alarms. It is handed in, so that a test can run a day in a moment.
class Clock {
 public:
  virtual ~Clock() = default;

  /// May be called from any thread.
  [[nodiscard]] virtual Time now() const = 0;

  /// Monotonic time. It counts from an arbitrary start, and setting the system's clock does
  /// not change it.
  [[nodiscard]] virtual Duration uptime() const = 0;

  [[nodiscard]] Moment moment() const { return {.utc = now(), .uptime = uptime()}; }

  [[nodiscard]] virtual std::unique_ptr<Alarm> make_alarm(std::function<void()> ring) = 0;
};

}  // namespace hookspool
