#include "hookspool/dispatch/upkeep/replay.hpp"

#include <algorithm>
#include <memory>
#include <vector>

#include "hookspool/intake/channels.hpp"
#include "pause.hpp"

namespace hookspool {
namespace {

constexpr std::size_t events_per_step = 200;

/// The pause after a step that wrote to the store. It also spaces out the replayed deliveries.
constexpr Duration replay_pause = 5ms;

class Replay : public std::enable_shared_from_this<Replay> {
 public:
  Replay(const ReplayParts& parts, const ReplayRequest& request,
         std::function<void(Result<ReplayProgress>)> done)
      : parts_(parts), request_(request), done_(std::move(done)), progress_(request.start) {}

  void scan() {
    const auto left = request_.limit ? *request_.limit - progress_.scanned : events_per_step;
    const auto* endpoint = find_endpoint();
    if (endpoint == nullptr) return;
    if (left == 0) {
      done_(progress_);
      return;
    }
    // The events of an earlier tenant with the same id are passed over.
    const EventId start{{.tick = parts_.directory.tenant_of(*endpoint).first_tick - 1}};
    const EventScan next{
        .tenant = endpoint->tenant,
        .endpoint = endpoint->id,
        .since = request_.since,
        .until = request_.until,
        .after = std::max(progress_.cursor.value_or(start), start),
        .max_count = std::min(left, events_per_step),
        .needs_data = request_.which != ReplayOf::failed && !endpoint->filter.source().empty()};
    parts_.log_thread.call(
        next.tenant, [&log = parts_.log, next] { return log.scan_events(next); },
        [self = shared_from_this(),
         &budget = parts_.budgets.of(next.tenant)](Result<std::vector<ScannedEvent>> found) {
          self->parts_.turns.run(budget, [self, events = std::move(found)] {
            events ? self->choose(*events) : self->done_(Failure(events.error()));
          });
        });
  }

 private:
  /// If the endpoint has been deleted, this ends the replay with an error and returns null.
  [[nodiscard]] const Endpoint* find_endpoint() const {
    const auto* endpoint = parts_.directory.find_endpoint(request_.endpoint);
    if (endpoint == nullptr)
      done_(fail(Code::conflict, "The endpoint was deleted during the replay."));
    return endpoint;
  }

  void choose(const std::vector<ScannedEvent>& events) {
    const auto* endpoint = find_endpoint();
    if (endpoint == nullptr) return;
    progress_.scanned += events.size();
    progress_.cursor = events.empty() ? std::nullopt : std::optional(events.back().event.id);
    if (events.empty()) {
      done_(progress_);
      return;
    }

    const Time now = parts_.clock.now();
    ReplayStep step{.endpoint = endpoint->id,
                    .tenant = endpoint->tenant,
                    .max_pending = parts_.directory.tenant_of(*endpoint).quota.pending};
    for (const auto& [event, delivery, state] : events) {
      if (event.erased_at) continue;
      if (delivery && wants_again(state)) step.ended.push_back(*delivery);
      if (!delivery && request_.which != ReplayOf::failed && is_for(*endpoint, event))
        step.missing.push_back({.event = event.id, .delivery = {parts_.ids.next(now)}});
    }
    const auto chosen = step.ended.size() + step.missing.size();
    if (request_.is_dry_run || chosen == 0) {
      progress_.count += chosen;
      scan();
    } else {
      auto after = progress_;
      after.count += chosen;
      step.record = request_.record_step(after);
      apply_replay(std::move(step), now);
    }
  }

  [[nodiscard]] bool wants_again(DeliveryState state) const {
    return request_.which == ReplayOf::all
               ? state != DeliveryState::pending
               : request_.which == ReplayOf::failed && state == DeliveryState::failed;
  }

  /// Whether the endpoint wants the event. The scan reads an event's data only if the endpoint has
  /// a filter. If a filter was added since the scan began, the data is missing, and the event
  /// is passed over.
  static bool is_for(const Endpoint& endpoint, const Event& event) {
    if (event.only_endpoint) return event.only_endpoint == endpoint.id;
    return passes_channels(endpoint, event) &&
           std::ranges::any_of(
               endpoint.events,
               [&](const auto& pattern) { return subscribes(pattern, event.type); }) &&
           endpoint.filter.passes(event.data.empty() ? "{}" : event.data);
  }

  void apply_replay(ReplayStep step, Time now) {
    const auto tenant = step.tenant;
    parts_.store.call_for(
        tenant,
        [step = std::move(step), now](Store& store) {
          return store.upkeep().apply_replay(step, now);
        },
        [self = shared_from_this()](const Result<std::size_t>& count) {
          if (!count) {
            self->done_(Failure(count.error()));
            return;
          }
          self->progress_.count += *count;
          self->parts_.dispatcher.reconsider(LaneId::of(self->request_.endpoint));
          pause_then(self->parts_.clock, self->parts_.loop, replay_pause, [self] { self->scan(); });
        });
  }

  ReplayParts parts_;
  ReplayRequest request_;
  std::function<void(Result<ReplayProgress>)> done_;
  ReplayProgress progress_;
};

}  // namespace

void replay(const ReplayParts& parts, const ReplayRequest& request,
            std::function<void(Result<ReplayProgress>)> done) {
  std::make_shared<Replay>(parts, request, std::move(done))->scan();
}

}  // namespace hookspool
