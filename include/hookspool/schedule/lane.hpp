#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "hookspool/core/records/backlog.hpp"
#include "hookspool/schedule/shelf.hpp"
#include "hookspool/schedule/sockets.hpp"
#include "hookspool/schedule/throttle.hpp"

namespace hookspool {

/// The queue for one endpoint, or for all callbacks to one origin: two shelves that take turns,
/// behind one throttle.
class Lane {
 public:
  /// What all lanes draw on.
  struct Resources {
    FairShare memory;
    Sockets sockets;
    /// The most deliveries that one shelf holds.
    std::size_t places = 0;
  };

  Lane(LaneId id, Resources& resources)
      : id_(id),
        resources_(&resources),
        shelves_{Shelf(resources.memory), Shelf(resources.memory)} {}

  void set_policy(LanePolicy policy);
  void reopen();
  /// For when the store has changed deliveries behind its back.
  void read_again();
  /// Counts a request of an earlier process, which may have been sent just now.
  void assume_request(Duration now);

  [[nodiscard]] const Throttle& throttle() const { return throttle_; }
  [[nodiscard]] Shelf& shelf(Queue queue) { return shelves_.at(static_cast<std::size_t>(queue)); }
  [[nodiscard]] Queue queue_of(DeliveryId held) const {
    return shelves_[0].holds(held) ? Queue::fresh : Queue::retries;
  }
  [[nodiscard]] bool has_started(DeliveryId delivery) const;
  [[nodiscard]] bool holds_any() const { return std::ranges::any_of(shelves_, &Shelf::holds_any); }

  /// It reads one page at a time.
  [[nodiscard]] std::optional<Time> wants_page_at() const;
  /// Nothing unless it wants one by `now`.
  [[nodiscard]] std::optional<PageRequest> request_page(Time now);
  [[nodiscard]] std::size_t take_page(Page page);

  /// The uptime from which it could start an attempt. Nothing if time alone does not get it there.
  [[nodiscard]] std::optional<Duration> can_start_at() const;
  [[nodiscard]] DueDelivery start(Duration now);
  void finish(DeliveryId delivery, Feedback feedback, Duration now);

  /// Whether fresh deliveries are piling up, though it sends as many at once as it may.
  [[nodiscard]] bool is_outrun(Time now) const {
    return shelves_[0].is_behind(now) && shelves_[0].ready_count() > 0 && throttle_.is_unpaced();
  }

  /// Whether it has no pending delivery.
  [[nodiscard]] bool is_empty() const { return std::ranges::all_of(shelves_, &Shelf::is_empty); }

 private:
  void resize_shelves();

  LaneId id_;
  Resources* resources_;
  std::array<Shelf, 2> shelves_;
  Throttle throttle_;
  Queue turn_ = Queue::fresh;
  /// Each attempt in flight, and the part of the sockets that it has one of.
  std::vector<std::pair<DeliveryId, Standing>> sockets_;
};

}  // namespace hookspool
