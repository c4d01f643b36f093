#include "hookspool/dispatch/lane_journal.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

#include "hookspool/core/crypto/digest.hpp"
#include "hookspool/core/text/base64.hpp"
#include "hookspool/dispatch/attempt/receiver_key.hpp"

namespace hookspool {
namespace {

/// A smaller step of the clock is not worth a write for each failing lane.
constexpr Duration smallest_journaled_step = 1s;

/// Empty for a lane of callbacks, whose id already names its receiver.
std::string receiver_hash(const Endpoint* endpoint) {
  return endpoint != nullptr ? to_base64(sha256(receiver_key(endpoint->destination)))
                             : std::string();
}

ReceiverMemory memory_from(const LaneHealth& stored, Moment now) {
  const Duration passed = std::max<Duration>(now.utc - stored.noted_at, 0s);
  const auto end_of = [&](Duration left) {
    return left > passed ? now.uptime + (left - passed) : Duration();
  };
  ReceiverMemory memory{.held_until = end_of(stored.held_for),
                        .outage = {.failures = stored.troubles,
                                   .wait = std::max(stored.probe_wait, Outage::first_wait),
                                   .next_probe = end_of(stored.probe_in)}};
  if (stored.failing_for) memory.failing_since = now.uptime - passed - *stored.failing_for;
  return memory;
}

}  // namespace

LaneJournal::LaneJournal(Parts parts)
    : parts_(std::move(parts)), clock_origin_(parts_.clock.now() - parts_.clock.uptime()) {
  parts_.scheduler.on_forgotten([this](LaneId lane) { note_change(lane); });
}

void LaneJournal::restore(std::span<const LaneHealth> stored, const Slots& slots) {
  std::erase_if(saved_, [&](const auto& entry) { return slots[slot_of(entry.first)]; });
  const Moment now = parts_.clock.moment();
  for (const auto& health : stored) {
    if (slots[slot_of(health.lane)]) restore(health, now);
  }
}

/// The endpoint may have been changed, disabled or removed since the health was stored.
void LaneJournal::restore(const LaneHealth& stored, Moment now) {
  if (!parts_.rules.has_owner(stored.lane)) {
    write(stored.lane, {});
    return;
  }
  const auto* endpoint = parts_.rules.endpoint_of(stored.lane);
  const bool starts_afresh = stored.receiver != receiver_hash(endpoint) ||
                             (endpoint != nullptr && endpoint->state == EndpointState::disabled);
  const bool is_from_future = stored.noted_at > now.utc;
  Entry entry{.memory = starts_afresh ? ReceiverMemory() : memory_from(stored, now),
              .owes_recovery = stored.owes_recovery};
  if (endpoint != nullptr && endpoint->updated_at > stored.noted_at)
    entry.memory.outage.next_probe = {};
  parts_.scheduler.restore(stored.lane, entry.memory, now.uptime);

  // After the clock has gone back, the waits start over. They must not do so at every restart.
  if (starts_afresh || is_from_future || entry == Entry()) {
    write(stored.lane, entry);
  } else {
    saved_[stored.lane] = entry;
  }
}

void LaneJournal::note_attempt(const Ended& ended) {
  Entry entry = current(ended.lane);
  const bool has_answered =
      ended.signal == ReceiverSignal::success || ended.signal == ReceiverSignal::refusal;
  if (has_answered && std::exchange(entry.owes_recovery, false))
    raise(NoticeKind::recovered, ended);
  if (Outage(entry.memory.outage).is_suspended() && !ended.was_suspended && !ended.is_notice) {
    entry.owes_recovery = true;
    raise(NoticeKind::suspended, ended);
  }
  if (entry != saved(ended.lane)) write(ended.lane, entry);
}

void LaneJournal::note_change(LaneId lane) {
  const Entry entry = current(lane);
  if (entry == saved(lane)) return;
  if (parts_.rules.is_own(lane)) {
    write(lane, entry);
  } else if (parts_.scheduler.find(lane) == nullptr) {
    saved_.erase(lane);
  }
}

void LaneJournal::look(Moment now) {
  const Time origin = now.utc - now.uptime;
  if (std::chrono::abs(origin - std::exchange(clock_origin_, origin)) <= smallest_journaled_step)
    return;
  for (const auto& [lane, entry] : std::map(saved_)) {
    if (parts_.rules.is_own(lane)) write(lane, entry);
  }
}

LaneJournal::Entry LaneJournal::saved(LaneId lane) const {
  const auto found = saved_.find(lane);
  return found == saved_.end() ? Entry() : found->second;
}

LaneJournal::Entry LaneJournal::current(LaneId lane) const {
  const auto* known = parts_.scheduler.find(lane);
  const Entry entry{.memory = known != nullptr ? known->throttle().memory() : ReceiverMemory(),
                    .owes_recovery = saved(lane).owes_recovery};
  if (entry == Entry()) return entry;
  const bool is_gone = !parts_.rules.has_owner(lane) || (known == nullptr && !lane.endpoint());
  return is_gone ? Entry() : entry;
}

void LaneJournal::write(LaneId lane, const Entry& entry) {
  const Moment now = parts_.clock.moment();
  const auto left_until = [&](Duration end) { return std::max<Duration>(end - now.uptime, 0s); };
  const auto& [held_until, outage, failing_since] = entry.memory;
  parts_.store.record(LaneHealth{
      .lane = lane,
      .receiver = receiver_hash(parts_.rules.endpoint_of(lane)),
      .noted_at = now.utc,
      .held_for = left_until(held_until),
      .troubles = outage.failures,
      .probe_wait = outage.wait,
      .probe_in = left_until(outage.next_probe),
      .failing_for = failing_since ? std::optional(now.uptime - *failing_since) : std::nullopt,
      .owes_recovery = entry.owes_recovery});
  if (entry == Entry()) {
    saved_.erase(lane);
  } else {
    saved_[lane] = entry;
  }
}

void LaneJournal::raise(NoticeKind kind, const Ended& ended) {
  // Notices are announced in the order of these times, so they ascend whatever the clock does.
  last_raised_at_ = std::max(parts_.clock.now(), last_raised_at_ + 1us);
  parts_.store.record(RaisedNotice{.lane = ended.lane,
                                   .kind = kind,
                                   .occasion = format_time(last_raised_at_),
                                   .raised_at = last_raised_at_,
                                   .origin = ended.origin},
                      parts_.on_notice);
}

}  // namespace hookspool
