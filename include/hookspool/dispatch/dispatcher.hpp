#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <random>
#include <span>
#include <string>

#include "hookspool/core/clock.hpp"
#include "hookspool/dispatch/courier.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/profile/catalog.hpp"
#include "hookspool/schedule/scheduler.hpp"
#include "hookspool/store/group_commit.hpp"

namespace hookspool {

/// Does what the scheduler decides: reads pages, signs and sends attempts, and records them.
/// It lives on the event loop, and touches the world only through the parts that it is given.
class Dispatcher {
 public:
  struct Parts {
    Clock& clock;
    GroupCommit& store;
    Courier& courier;
    Registry& registry;

    const Catalog& profiles;
  };

  struct Options {
    Capacity capacity;
    /// For an endpoint that sets none, and for the callbacks to one origin.
    std::size_t max_concurrency = 0;
    /// Of the jitter.
    std::uint64_t seed = 0;
  };

  Dispatcher(const Parts& parts, const Options& options);

  /// Takes up what was pending when the last daemon stopped.
  void resume(std::span<const LaneBacklog> backlog);

  /// Takes the deliveries of an event that was just committed.
  void admit(const NewEvent& stored);

  /// Starts no more attempts. Calls `done` when those in flight have ended.
  void stop(std::function<void()> done);

  [[nodiscard]] std::size_t in_flight() const { return scheduler_.in_flight(); }

 private:
  /// What is remembered of an attempt in flight. The payload is not, so its memory is soon free.
  struct Flight {
    DeliveryId delivery_id;
    LaneId lane;
    /// For the process log.
    std::string origin;
    int number = 0;
    /// As they were at the start: a reply is judged by the format that was sent.
    const Profile* profile = nullptr;
    Time endpoint_updated_at;
  };

  [[nodiscard]] std::size_t concurrency_of(LaneId lane) const;
  [[nodiscard]] const Endpoint* endpoint_of(LaneId lane) const;
  void cancel_if_removed(LaneId lane);
  void advance();
  void read_page(PageRequest request);
  void start_attempt(const DueDelivery& delivery);
  [[nodiscard]] Result<> send(const DueDelivery& delivery, const Tenant& tenant);
  void end_attempt(const Flight& flight, Reply reply);
  void conclude_attempt(const Flight& flight, Reply reply);
  void record(LaneId lane, AttemptRecord record);
  void disable(const Flight& flight);

  Parts parts_;
  std::size_t max_concurrency_;
  Scheduler scheduler_;

  std::mt19937_64 random_;
  std::unique_ptr<Alarm> alarm_;
  bool stopping_ = false;
  std::function<void()> stopped_;
};

}  // namespace hookspool
