#include "hookspool/dispatch/cluster/node.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

/// How often the node checks whether a slot has drained.
constexpr Duration drain_check = 25ms;

/// The `count` lowest-numbered of `slots`.
Slots first_of(Slots slots, std::size_t count) {
  for (std::size_t slot = slot_count; slot > 0 && slots.count() > count;) slots.reset(--slot);
  return slots;
}

std::int64_t size_of(const Slots& slots) {
  return static_cast<std::int64_t>(slots.count());
}

}  // namespace

Node::Node(Parts parts)
    : parts_(std::move(parts)), alarm_(parts_.clock.make_alarm([this] { tick(); })) {}

void Node::start() {
  parts_.membership.cluster().listen([this, &loop = parts_.loop](Hints hints) {
    loop.post([this, heard = std::move(hints)] { hear(heard); });
  });
  hurry();
}

void Node::retire() {
  is_stopping_ = true;
  is_unannounced_ = true;
  hurry();
}

void Node::leave(std::function<void()> done) {
  has_left_ = true;
  parts_.membership.call(
      [](Cluster& cluster) {
        return cluster.leave().and_then([&] { return cluster.tell({.shares_changed = true}); });
      },
      [done = std::move(done)](const Result<>& left) {
        if (!left) log::warn("the lease is left to run out", {{"cause", left.error().detail}});
        done();
      });
}

void Node::check(std::function<void(Result<>)> done) {
  when_known([this, done = std::move(done)] { done(health()); });
}

void Node::when_known(std::function<void()> done) {
  first_round_waiters_ ? first_round_waiters_->push_back(std::move(done)) : done();
}

Result<> Node::health() const {
  if (trouble_) return Failure(*trouble_);
  if (parts_.membership.may_send()) return {};
  return fail(Code::store_unavailable,
              "The database has not renewed this node's lease in time. Check that it is up, and"
              " that this machine can reach it.");
}

const NodeRecord* Node::owner_of(LaneId lane) const {
  const auto owner = std::ranges::find_if(
      nodes_, [slot = slot_of(lane)](const NodeRecord& node) { return node.slots[slot]; });
  return owner == nodes_.end() ? nullptr : &*owner;
}

void Node::hear(const Hints& hints) {
  if (has_left_) return;
  if (hints.has_news) parts_.registry.catch_up([](const Result<>&) {});
  parts_.dispatcher.follow(hints);
  if (hints.has_gap) next_sweep_ = {};
  if (hints.has_gap || hints.shares_changed) hurry();
}

void Node::hurry() {
  next_renewal_ = {};
  tick();
}

void Node::tick() {
  if (is_in_round_ || has_left_) return;
  const Slots busy = draining_.any() ? parts_.dispatcher.busy_slots() : Slots();
  const Duration wait = next_renewal_ - parts_.clock.uptime();
  if (wait <= 0s || (!trouble_ && (draining_ & ~busy).any())) {
    renew(busy);
  } else {
    alarm_->set(draining_.any() ? std::min(wait, drain_check) : wait);
  }
}

void Node::renew(const Slots& busy) {
  is_in_round_ = true;
  const Duration sent_at = parts_.clock.uptime();
  next_renewal_ = sent_at + renews_every;
  Renewal renewal{.lease = lease,
                  .is_stopping = is_stopping_,
                  .given_up = draining_ & ~busy,
                  .in_use = parts_.membership.slots() | draining_,
                  .lanes = parts_.dispatcher.activities()};
  const Slots given_up = renewal.given_up;
  parts_.membership.call(
      [renewal = std::move(renewal)](Cluster& cluster) { return cluster.renew(renewal); },
      [this, sent_at, given_up](Result<Lease> granted) {
        if (!granted) {
          end_round(Failure(granted.error()));
          return;
        }
        draining_ &= ~given_up;
        nodes_ = std::move(granted->nodes);
        if (std::exchange(is_unannounced_, false) || given_up.any())
          parts_.membership.tell().shares_changed = true;
        // The node catches up before it uses the slots, so that no lane is worked on with an old
        // directory. Catching up also goes through the writer, behind all earlier commits. So no
        // commit from before a slot was gained can still hand a delivery to its lane in memory.
        parts_.registry.catch_up([this, sent_at, held = *std::move(granted)](const Result<>& read) {
          read ? settle(held, sent_at) : end_round(read);
        });
      });
}

void Node::settle(const Lease& granted, Duration sent_at) {
  const Slots before = parts_.membership.slots();
  const Slots usable = granted.slots & ~draining_;
  const Slots kept = first_of(usable, granted.share);
  draining_ |= (before | usable) & ~kept;

  if (const Slots lost = before & ~granted.slots; lost.any())
    log::warn("the lease ran out, and other nodes took lanes over", {{"slots", size_of(lost)}});
  if (kept != before) log::info("slots changed", {{"slots", size_of(kept)}});
  parts_.membership.set_slots(kept);
  parts_.membership.send_until(sent_at + sends_for);
  parts_.dispatcher.change_slots(kept & ~before, before & ~kept);

  unswept_slots_ |= kept & ~before;
  if (unswept_slots_.any() || parts_.clock.uptime() >= next_sweep_) {
    sweep(unswept_slots_);
  } else {
    end_round({});
  }
}

void Node::sweep(const Slots& gained) {
  next_sweep_ = parts_.clock.uptime() + sweeps_every;
  parts_.store.call(
      [&cluster = parts_.membership.cluster()](Store&) { return cluster.read_backlog(); },
      [this, gained](const Result<std::vector<LaneBacklog>>& backlog) {
        if (!backlog) {
          end_round(Failure(backlog.error()));
          return;
        }
        unswept_slots_.reset();
        parts_.dispatcher.take_up(*backlog, gained);
        parts_.on_sweep();
        end_round({});
      });
}

void Node::end_round(const Result<>& outcome) {
  if (outcome && trouble_) log::info("the database is back");
  if (!outcome && !trouble_)
    log::error("cannot renew the lease", {{"cause", outcome.error().detail}});
  trouble_ = outcome ? std::nullopt : std::optional(outcome.error());
  // After a failure the next round sweeps, because a commit may have been made although its
  // answer was lost.
  if (!outcome) next_sweep_ = {};
  is_in_round_ = false;
  if (const auto askers = std::exchange(first_round_waiters_, std::nullopt)) {
    for (const auto& done : *askers) done();
  }
  tick();
}

}  // namespace hookspool
