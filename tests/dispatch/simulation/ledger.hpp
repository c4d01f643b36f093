#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "hookspool/intake/directory.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "hookspool/store/batch.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool {

/// What the producer, the receivers and the operator of a simulation have seen. It holds the daemon
/// to its promises, and throws at the first that is broken.
///
/// An event's data is its number, and its reference is its ordering key. An endpoint's description
/// is its revision, a number that grows.
class Ledger {
 public:
  struct Rules {
    std::size_t sockets = 0;
    std::size_t max_concurrency = 0;
    bool may_expire = false;
  };

  explicit Ledger(Rules rules) : rules_(rules) {}

  /// `destinations` is how many there were when it was submitted.
  void accepted(int event, const Receipt& receipt, std::size_t destinations);
  void changed(const DirectoryChange& change);

  /// What an operator has asked for may have happened, whatever the answer. Retried deliveries may
  /// arrive again, and out of order.
  void asked_to_retry(DeliveryId id) { entries_[id].was_retried = true; }
  void asked_to_cancel(DeliveryId id) { entries_[id].was_cancelled = true; }
  void asked_to_remove(EndpointId id) { doomed_.insert(id); }
  void replay_began(EndpointId id) { ++replays_[id].running; }
  void replay_ended(EndpointId id, LogReader& log);

  /// `elapsed` runs on through restarts and clock steps.
  DeliveryId request_began(const Url& url, const ClientRequest& request, Duration elapsed,
                           const Directory& directory, LogReader& log);
  void request_ended(DeliveryId id, const Reply& reply);

  /// Compares the whole log with what has been promised.
  void audit(LogReader& log);
  void restarted(const Directory& directory, LogReader& log);
  /// For when the faults have stopped, and there has been time for all.
  void expect_all_ended(LogReader& log);

  /// Any delivery, often one in flight. Nothing if there is none.
  [[nodiscard]] std::optional<DeliveryId> pick(std::size_t jitter) const;

 private:
  struct Entry {
    bool is_accepted = false;
    bool was_retried = false;
    bool was_cancelled = false;
    bool has_reached_receiver = false;
    /// In this run, or in an earlier one that recorded it.
    bool has_succeeded = false;
    bool is_success_recorded = false;
    std::size_t requests = 0;
    /// Requests whose record a crash may have taken.
    std::size_t excused = 0;
    int attempts_logged = 0;
  };

  struct Replays {
    int running = 0;
    /// No replay that has ended can have touched a later event.
    EventId newest;
  };

  void check_lane(const Url& url, const Delivery& delivery, Duration elapsed,
                  const Directory& directory);
  void check_order(const Delivery& delivery, LogReader& log);
  void check_outcome(const Delivery& delivery, Entry& entry);
  [[nodiscard]] bool may_be_replayed(const Delivery& delivery);
  [[nodiscard]] bool may_be_cancelled(const Delivery& delivery);

  Rules rules_;
  std::map<DeliveryId, Entry> entries_;
  std::map<int, EventId> events_;
  /// By event and host.
  std::map<std::pair<int, std::string>, DeliveryId> ids_;
  std::map<DeliveryId, Delivery> in_flight_;
  std::map<EndpointId, Duration> last_request_;
  std::map<EndpointId, int> revisions_;
  std::set<EndpointId> doomed_;
  std::set<EndpointId> removed_;
  std::map<EndpointId, Replays> replays_;
};

}  // namespace hookspool
