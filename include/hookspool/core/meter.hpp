#pragma once

#include <string_view>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// Is told, on the event loop, of everything that is worth measuring. This base class ignores it
/// all, and a subclass keeps the metrics.
class Meter {
 public:
  virtual ~Meter() = default;

  virtual void event_accepted() {}
  /// `outcome` is one of a few fixed words.
  virtual void attempt_ended(std::string_view /*outcome*/, Duration /*duration*/) {}
  /// `latency` is the time from when the delivery was first due until it succeeded.
  virtual void delivery_succeeded(Duration /*latency*/) {}
  virtual void commit_ended(bool /*has_succeeded*/, Duration /*duration*/) {}

  /// `longest` is the longest time for which a due delivery has now been waiting for `resource`.
  virtual void wait_measured(std::string_view /*resource*/, Duration /*longest*/) {}

  [[nodiscard]] static Meter& none() {
    static Meter meter;
    return meter;
  }
};

}  // namespace hookspool
