#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>

#include "hookspool/core/budget/budget.hpp"
#include "hookspool/core/clock.hpp"
#include "hookspool/store/parcel_size.hpp"

namespace hookspool {

/// Keeps one tenant's commits from taking up the store's time. A tenant without company never
/// rests.
///
/// A parcel is stored whole or not at all, so its commit cannot be split, and other tenants' events
/// wait until it ends. Two rests make up for that. After any parcel, all of the tenant's work rests
/// briefly, by the parcel's size. After a large parcel whose commit was slow, the tenant's next
/// large parcel rests for much longer, so that few of the others' events ever meet such a commit.
class CommitRests {
 public:
  explicit CommitRests(Clock& clock) : clock_(clock) {}

  [[nodiscard]] bool must_wait(const Budget& budget, const ParcelSize& size) const;

  /// Calls `resume` when the tenant may try a large parcel again.
  void wait(const Budget& budget, std::function<void()> resume);

  /// Returns what to call when the commit has ended.
  [[nodiscard]] std::function<void()> note_start(Budget& budget, const ParcelSize& size);

 private:
  struct LargeParcels {
    int in_flight = 0;
    Duration rest_until{};
    std::deque<std::function<void()>> waiting;
    std::unique_ptr<Alarm> alarm;
  };

  [[nodiscard]] bool holds_large(const Budget& budget) const;
  void resume_next(const Budget& budget);

  Clock& clock_;
  std::map<const Budget*, LargeParcels> large_;
};

}  // namespace hookspool
