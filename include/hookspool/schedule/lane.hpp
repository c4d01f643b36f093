#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/records/backlog.hpp"
#include "hookspool/schedule/shelf.hpp"
#include "hookspool/schedule/sockets.hpp"
#include "hookspool/schedule/throttle.hpp"

namespace hookspool {

/// The queue of deliveries for one endpoint, or for one tenant's callbacks to one origin. A lane
/// has one shelf for first attempts and one for retries. The shelves take turns, and one throttle
/// sets the pace for both.
class Lane {
 public:
  /// `places` is the most deliveries that one shelf holds.
  Lane(LaneId id, Budget& budget, std::size_t places)
      : id_(id), sockets_(budget), places_(places), shelves_{Shelf(budget), Shelf(budget)} {}

  /// The lane must hold no delivery.
  void set_budget(Budget& budget);

  void set_policy(LanePolicy policy) { throttle_.set_policy(std::move(policy)); }
  void reopen() { throttle_.reopen(); }
  void restore(const ReceiverMemory& memory) { throttle_.restore(memory); }

  /// Limits the shelves to what the lane can soon send, so that a lane that is stuck leaves the
  /// memory to the others. Call it after each change, and at `wakes_at`.
  void fit_shelves(Duration now);

  /// If the lane holds nothing because its next start is far off, the uptime at which it should
  /// read its deliveries for that start.
  [[nodiscard]] std::optional<Duration> wakes_at(Duration now) const;
  /// Drops the ready deliveries from memory, so that they are read from the store again. Call it
  /// when the store has changed deliveries without the lane's knowledge.
  void read_again();
  /// Counts one request against the rate limit, because an earlier process may have sent
  /// one just now.
  void assume_request(Duration now);

  [[nodiscard]] const Throttle& throttle() const { return throttle_; }
  [[nodiscard]] Shelf& shelf(Queue queue) { return shelves_.at(static_cast<std::size_t>(queue)); }
  [[nodiscard]] Queue queue_of(DeliveryId held) const {
    return shelves_[0].holds(held) ? Queue::fresh : Queue::retries;
  }
  [[nodiscard]] bool has_started(DeliveryId delivery) const;
  [[nodiscard]] bool holds_any() const { return std::ranges::any_of(shelves_, &Shelf::holds_any); }

  [[nodiscard]] bool is_paging() const { return std::ranges::any_of(shelves_, &Shelf::is_paging); }

  /// When either shelf next wants a page. Nothing while a page is being read, because a lane reads
  /// one page at a time.
  [[nodiscard]] std::optional<Time> wants_page_at() const;
  /// The request for the next page, or nothing if neither shelf wants one by `now`.
  [[nodiscard]] std::optional<PageRequest> request_page(Time now);
  [[nodiscard]] std::size_t take_page(Page page);

  /// The uptime from which the lane could start an attempt. Nothing if waiting is not enough: the
  /// lane has no ready delivery, or already has as many attempts in flight as it may.
  [[nodiscard]] std::optional<Duration> can_start_at() const;
  /// Whether the lane has a due delivery that its receiver and its policy would let it send now.
  [[nodiscard]] bool is_eager(Moment now) const;
  [[nodiscard]] bool has_ready() const {
    return shelves_[0].ready_count() + shelves_[1].ready_count() > 0;
  }

  [[nodiscard]] DueDelivery start(Duration now);
  void finish(DeliveryId delivery, Feedback feedback, Duration now);

  /// Whether fresh deliveries are piling up, although no rate limit, suspension or Retry-After
  /// holds the lane back.
  [[nodiscard]] bool is_falling_behind(Time now) const {
    return shelves_[0].is_behind(now) && shelves_[0].ready_count() > 0 && throttle_.is_unpaced();
  }

  /// Whether the lane has no pending delivery.
  [[nodiscard]] bool is_empty() const { return std::ranges::all_of(shelves_, &Shelf::is_empty); }

 private:
  LaneId id_;
  Sockets sockets_;
  std::size_t places_;
  std::array<Shelf, 2> shelves_;
  Throttle throttle_;
  Queue turn_ = Queue::fresh;
  /// The attempts in flight, each with the receiver's standing when it started. The standing says
  /// to which part of the sockets the attempt's socket is given back.
  std::vector<std::pair<DeliveryId, Standing>> in_flight_;
};

}  // namespace hookspool
