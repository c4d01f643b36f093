#include "hookspool/dispatch/upkeep/erasure.hpp"

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "pause.hpp"

namespace hookspool {
namespace {

constexpr std::size_t events_per_page = 200;

/// The pause after a step that wrote to the store.
constexpr Duration erasure_pause = 3ms;

class Erasure : public std::enable_shared_from_this<Erasure> {
 public:
  Erasure(const ErasureParts& parts, const ErasureRequest& request,
          std::function<void(Result<ErasureProgress>)> done)
      : parts_(parts), request_(request), done_(std::move(done)), progress_(request.start) {}

  void go_on() {
    if (progress_.unfinished_until != 0) {
      erase_some();
    } else if (request_.limit && progress_.scanned >= *request_.limit) {
      done_(progress_);
    } else {
      read_page();
    }
  }

 private:
  void read_page() {
    const auto left = request_.limit ? *request_.limit - progress_.scanned : events_per_page;
    const LogFilter next{.tenant = request_.tenant,
                         .reference = request_.reference,
                         .before = progress_.cursor,
                         .limit = std::min(left, events_per_page)};
    parts_.log_thread.call(
        next.tenant, [&log = parts_.log, next] { return log.list_events(next); },
        [self = shared_from_this()](Result<std::vector<Event>> page) {
          page ? self->take_page(*std::move(page)) : self->done_(Failure(page.error()));
        });
  }

  void take_page(std::vector<Event> events) {
    std::erase_if(events, [&](const Event& event) { return event.id.tick < request_.first_tick; });
    if (events.empty()) {
      progress_.cursor.reset();
      done_(progress_);
      return;
    }
    const auto count = static_cast<std::size_t>(
        std::ranges::count_if(events, [](const Event& event) { return !event.erased_at; }));
    progress_.count += count;
    progress_.scanned += events.size();
    progress_.cursor = events.back().id;
    if (count > 0 && !request_.is_dry_run) progress_.unfinished_until = events.front().id.tick + 1;
    next_tick_.reset();
    go_on();
  }

  /// The store may need several steps for one page, if its events are large.
  void erase_some() {
    take_erasure_step(parts_,
                      {.tenant = request_.tenant,
                       .reference = request_.reference,
                       .from = next_tick_.value_or(progress_.cursor.value_or(EventId()).tick),
                       .until = progress_.unfinished_until,
                       .record = request_.record_step(progress_)},
                      std::bind_front(&Erasure::end_step, shared_from_this()));
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): it misreads std::function
  }

  void end_step(const Result<Erased>& erased) {
    if (!erased) {
      done_(Failure(erased.error()));
      return;
    }
    next_tick_ = erased->next;
    if (!erased->next) progress_.unfinished_until = 0;
    pause_then(parts_.clock, parts_.loop, erasure_pause,
               [self = shared_from_this()] { self->go_on(); });
  }

  ErasureParts parts_;
  ErasureRequest request_;
  std::function<void(Result<ErasureProgress>)> done_;
  ErasureProgress progress_;
  /// Where the store's next step starts. Nothing before the first step of a page.
  std::optional<std::int64_t> next_tick_;
};

}  // namespace

void take_erasure_step(const ErasureParts& parts, ErasureStep step,
                       std::function<void(const Result<Erased>&)> done) {
  const auto tenant = step.tenant;
  auto work = [step = std::move(step), &clock = parts.clock](Store& store) {
    return store.upkeep().erase(step, clock.now());
  };
  auto end = [parts, done = std::move(done)](const Result<Erased>& erased) {
    if (erased) {
      for (const LaneId lane : erased->lanes) parts.dispatcher.reconsider(lane);
      parts.tidier.wake();
    }
    done(erased);
  };
  parts.store.call_for(tenant, std::move(work), std::move(end));
}

void erase_events(const ErasureParts& parts, const ErasureRequest& request,
                  std::function<void(Result<ErasureProgress>)> done) {
  std::make_shared<Erasure>(parts, request, std::move(done))->go_on();
}

}  // namespace hookspool
