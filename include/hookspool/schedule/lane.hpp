#pragma once

#include <cstddef>
#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "hookspool/core/backlog.hpp"
#include "hookspool/schedule/share.hpp"

namespace hookspool {

/// The queue for one endpoint, or for all callbacks to one origin.
///
/// Every pending delivery is on disk. The lane *holds* a few of the due ones in memory as well:
/// first ready, then in flight, then finished until the store has the outcome. Until that moment
/// the disk still calls the delivery due, and holding it is what keeps it from being sent again. Of
/// all the others the lane knows only when the first is due.
class Lane {
 public:
  /// What all lanes draw on.
  struct Resources {
    Share memory;
    Share sockets;
    /// The most deliveries that one lane holds.
    std::size_t window = 0;
  };

  Lane(LaneId id, Resources& resources) : id_(id), resources_(&resources) {}

  /// At 0 the lane starts nothing, and leaves its deliveries on disk.
  void set_concurrency(std::size_t concurrency);

  /// Takes a delivery that was just stored, or leaves it on disk if there is no room.
  void offer(DueDelivery delivery, Time now);

  /// Notes that a delivery which the lane does not hold is due at `time`.
  void expect(Time time);

  /// When the first delivery that the lane does not hold is due. Never too late; may be too early.
  [[nodiscard]] std::optional<Time> next_due() const { return next_due_; }

  /// Whether it would read a page if one were due.
  [[nodiscard]] bool has_room_for_page() const;
  [[nodiscard]] PageRequest request_page();
  /// Returns the memory that the first delivery which found no room needs, or 0.
  [[nodiscard]] std::size_t take_page(Page page);

  [[nodiscard]] bool can_start() const;
  [[nodiscard]] DueDelivery start();
  void finish();
  void release(DeliveryId delivery);

  /// Whether it has nothing to remember.
  [[nodiscard]] bool is_empty() const { return held_.empty() && !next_due_ && !paging_; }

 private:
  [[nodiscard]] bool is_less_than_half_full() const;
  [[nodiscard]] std::size_t charge_for(const DueDelivery& delivery) const;
  void hold(DueDelivery delivery);

  LaneId id_;
  Resources* resources_;
  std::size_t concurrency_ = 0;
  std::size_t in_flight_ = 0;
  std::deque<DueDelivery> ready_;
  /// With the memory that each is charged.
  std::map<DeliveryId, std::size_t> held_;
  std::size_t bytes_ = 0;
  std::optional<Time> next_due_;
  bool paging_ = false;
};

}  // namespace hookspool
