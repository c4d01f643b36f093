#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/upkeep/tidier.hpp"

namespace hookspool {

/// Erases the payloads of finished events once they are older than the payload retention, in passes
/// of small steps.
///
/// A pass over all old events has to look again at each one that keeps its payload, and there can
/// be millions of those. So a second series of passes runs beside it, which looks only at the
/// events that have become too old since its last pass. Those are then erased on time, however long
/// the other pass takes.
class PayloadRetention {
 public:
  /// The first pass starts once the loop runs.
  PayloadRetention(Clock& clock, Tidier& tidier, Duration retention);

 private:
  /// One series of passes.
  struct Sweep {
    /// Whether a pass starts at the oldest event, and not where the last pass has ended.
    bool starts_over = false;
    std::unique_ptr<Alarm> alarm;
    /// The tick at which the next step starts.
    std::int64_t from = 0;
    /// Nothing between two passes. It stays the same during a pass, so that the pass comes to an
    /// end.
    std::optional<Time> cutoff;
    /// When the pass began, by `Clock::uptime`.
    Duration started_at{};
  };

  void step(Sweep& sweep);
  void end_step(Sweep& sweep, Time cutoff, const Result<PurgeStep>& done);

  const Clock& clock_;
  Tidier& tidier_;
  Duration retention_;
  Sweep all_old_;
  Sweep newly_old_;
};

}  // namespace hookspool
