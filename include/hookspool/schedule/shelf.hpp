#pragma once

#include <list>
#include <map>
#include <optional>

#include "hookspool/core/records/backlog.hpp"
#include "hookspool/schedule/fair_share.hpp"

namespace hookspool {

/// The part of one of a lane's two queues that is in memory.
///
/// Every pending delivery is on disk. The shelf *holds* a few of the due ones in memory as well:
/// first ready, then in flight, then finished until the store has the outcome. Until that moment
/// the disk still calls the delivery due, and holding it is what keeps it from being sent again. Of
/// all the others the shelf knows only when the first is due.
class Shelf {
 public:
  /// The memory of a tenant's shelves.
  [[nodiscard]] static FairShare memory_of(Budget& budget);

  explicit Shelf(Budget& budget) : memory_(memory_of(budget)) {}

  /// The shelf must hold nothing.
  void set_budget(Budget& budget) { memory_ = memory_of(budget); }

  /// Sets how many deliveries the shelf may hold from now on.
  void set_places(std::size_t places) { places_ = places; }

  /// Drops all but the first `kept` ready deliveries from memory. They stay on disk, and are
  /// read again later.
  void unload(std::size_t kept = 0);

  /// Takes a delivery that was just stored, or leaves it on disk if there is no room.
  void offer(DueDelivery delivery, Time now);

  /// Notes that a delivery which the shelf does not hold is due at `time`.
  void expect(Time time);

  /// When the shelf next wants to read a page. The time may be too early, but is never too late.
  /// Nothing while the shelf is half full or more, or knows of no delivery on disk.
  [[nodiscard]] std::optional<Time> wants_page_at() const;

  /// Starts reading a page. The caller fills in the request's `lane` and `queue`.
  [[nodiscard]] PageRequest request_page();
  /// Holds as many of the page's deliveries as fit. Returns the bytes needed by the first one for
  /// which there was no memory, or 0 if memory was not short.
  [[nodiscard]] std::size_t take_page(Page page);
  [[nodiscard]] bool is_paging() const { return paging_; }

  [[nodiscard]] std::size_t ready_count() const { return ready_.size(); }
  [[nodiscard]] bool has_due_on_disk(Time now) const {
    return paging_ || (next_due_ && *next_due_ <= now);
  }

  /// Whether due deliveries are piling up, in memory or on disk. They are once they take a third of
  /// the places, because two more commits may arrive before intake has slowed down. What does not
  /// fit then has to be read back from the disk.
  [[nodiscard]] bool is_behind(Time now) const {
    return 3 * ready_.size() > places_ || has_due_on_disk(now);
  }
  [[nodiscard]] DueDelivery take_ready();

  [[nodiscard]] bool holds(DeliveryId delivery) const { return held_.contains(delivery); }
  [[nodiscard]] bool holds_any() const { return !held_.empty(); }
  /// Whether the delivery is in flight, or has finished and is not yet released.
  [[nodiscard]] bool has_started(DeliveryId delivery) const;
  void release(DeliveryId delivery);

  /// Whether the shelf holds no delivery, expects none from the disk, and is reading no page.
  [[nodiscard]] bool is_empty() const { return held_.empty() && !next_due_ && !paging_; }

 private:
  [[nodiscard]] bool is_less_than_half_full() const;
  [[nodiscard]] std::size_t charge_for(const DueDelivery& delivery) const;
  void hold(DueDelivery delivery);

  FairShare memory_;
  std::size_t places_ = 0;
  /// Not a deque, which would cost every idle lane a block of memory.
  std::list<DueDelivery> ready_;
  /// Every delivery that is held, with the bytes of memory that it is charged.
  std::map<DeliveryId, std::size_t> held_;
  std::size_t bytes_ = 0;
  std::optional<Time> next_due_;
  bool paging_ = false;
};

}  // namespace hookspool
