#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "hookspool/core/budget/fair_line.hpp"
#include "hookspool/core/clock.hpp"

namespace hookspool {

/// Spreads out the signing of assertions. One RSA signature holds the event loop for milliseconds,
/// and 1,000 endpoints can need theirs at the same moment, as they do after a start.
///
/// So tasks run one at a time, with the tenants taking turns, and each is followed by a rest as
/// long as it took. That leaves at least half of the loop's time to everything else.
class SigningLine {
 public:
  explicit SigningLine(Clock& clock);

  /// Runs `task` later, never at once.
  void join(std::string_view tenant, std::function<void()> task);

 private:
  void serve();

  Clock& clock_;
  FairLine<std::function<void()>> tasks_;
  /// Whether tasks are being served, or the rest after one is still running.
  bool is_busy_ = false;
  std::unique_ptr<Alarm> alarm_;
};

}  // namespace hookspool
