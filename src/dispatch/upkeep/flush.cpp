// How the dispatcher makes a lane's retries due at once.

#include <memory>
#include <utility>

#include "hookspool/dispatch/dispatcher.hpp"

namespace hookspool {
namespace {

/// How many retries a flush makes due in one write. It is small enough that no submission waits
/// long behind that write.
constexpr std::size_t retries_per_step = 1000;

}  // namespace

void Dispatcher::flush(std::vector<LaneId> lanes, std::function<void(Result<std::size_t>)> done) {
  flush_step(std::make_shared<Flush>(Flush{
      .lanes_left = std::move(lanes), .asked_at = parts_.clock.now(), .done = std::move(done)}));
}

void Dispatcher::flush_step(const std::shared_ptr<Flush>& flush) {
  if (flush->lanes_left.empty()) {
    flush->done(flush->count);
    return;
  }
  const LaneId lane = flush->lanes_left.back();
  const auto* tenant = parts_.registry.directory().tenant_of(lane);
  parts_.store.call_for(
      tenant != nullptr ? std::string_view(tenant->id) : Budgets::of_operator,
      [lane, asked_at = flush->asked_at](Store& store) {
        return store.make_retries_due(lane, asked_at, retries_per_step);
      },
      [this, lane, flush](const Result<std::size_t>& count) {
        if (count != retries_per_step) {
          end_flush(lane);
          flush->lanes_left.pop_back();
        }
        flush->count += count.value_or(0);
        count ? flush_step(flush) : flush->done(count);
      });
}

void Dispatcher::end_flush(LaneId lane) {
  if (!rules_.is_own(lane)) {
    parts_.membership->tell().flushed.insert(lane);
    return;
  }
  orphans_.look_after(lane);
  parts_.sender.renew_token(rules_.endpoint_of(lane), AccessTokens::Occasion::flush);
  scheduler_.reopen(lane);
  journal_.note_change(lane);
  scheduler_.read_again(lane);
  advance();
}

}  // namespace hookspool
