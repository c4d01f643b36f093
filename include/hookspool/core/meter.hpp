#pragma once

#include <string_view>

#include "hookspool/core/time.hpp"

namespace hookspool {

/// Hears of what is worth measuring, on the event loop. This one lets it all pass.
class Meter {
 public:
  virtual ~Meter() = default;

  virtual void event_accepted() {}
  /// `outcome` is one of a few fixed words.
  virtual void attempt_ended(std::string_view /*outcome*/, Duration /*duration*/) {}
  /// `latency` is from when the delivery was first due.
  virtual void delivery_succeeded(Duration /*latency*/) {}
  virtual void commit_ended(bool /*has_succeeded*/, Duration /*duration*/) {}

  [[nodiscard]] static Meter& none() {
    static Meter meter;
    return meter;
  }
};

}  // namespace hookspool
