#include "hookspool/dispatch/cluster/node.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "hookspool/core/log.hpp"

namespace hookspool {
namespace {

/// How often the node checks whether a slot has drained.
constexpr Duration drain_check = 25ms;
constexpr Duration catch_up_patience = 1s;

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
    : parts_(std::move(parts)),
      alarm_(parts_.clock.make_alarm([this] { tick(); })),
      self_check_({.store = parts_.store,
                   .registry = parts_.registry,
                   .profiles = parts_.profiles,
                   .dispatcher = parts_.dispatcher}) {}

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

void Node::try_to_catch_up(std::function<void()> done) {
  const auto once = [left = std::make_shared<std::function<void()>>(std::move(done))] {
    if (*left) std::exchange(*left, nullptr)();
  };
  const std::shared_ptr<Alarm> alarm = parts_.clock.make_alarm(once);
  alarm->set(catch_up_patience);
  parts_.registry.catch_up([once, alarm](const Result<>& /*read*/) { once(); });
}

Result<> Node::health() const {
  if (renewal_trouble_) return Failure(*renewal_trouble_);
  if (finding_.fitness != Fitness::fit && !has_share_)
    return fail(Code::store_unavailable, finding_.problem);
  if (catch_up_trouble_) return Failure(*catch_up_trouble_);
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
  for (const LaneId lane : hints.flushed) {
    if (arriving_[slot_of(lane)]) flushed_on_arrival_.insert(lane);
  }
  parts_.dispatcher.follow(hints);
  if (hints.has_gap) next_sweep_ = {};
  if (hints.has_gap || hints.shares_changed) hurry();
}

void Node::hurry() {
  next_renewal_ = {};
  tick();
}

void Node::tick() {
  if (is_renewing_ || has_left_) return;
  const Duration wait = next_renewal_ - parts_.clock.uptime();
  if (wait <= 0s || (!renewal_trouble_ && (draining_ & ~undrained()).any())) {
    renew();
  } else {
    alarm_->set(draining_.any() ? std::min(wait, drain_check) : wait);
  }
}

Slots Node::undrained() const {
  if (draining_.none()) return {};
  return finding_.cannot_record ? parts_.dispatcher.sending_slots()
                                : parts_.dispatcher.busy_slots();
}

void Node::renew() {
  is_renewing_ = true;
  const Duration sent_at = parts_.clock.uptime();
  next_renewal_ = sent_at + renews_every;
  const auto finding = self_check_.look(sent_at);
  const Slots given_up = draining_ & ~undrained();
  Renewal renewal{.lease = lease,
                  .is_stopping = is_stopping_,
                  .given_up = given_up,
                  .in_use = wanted_ | draining_ | parts_.dispatcher.busy_slots(),
                  .lanes = parts_.dispatcher.activities(),
                  .fitness = finding.fitness,
                  .problem = finding.problem};

  using Answer = std::pair<StoreClock::Reading, Lease>;
  parts_.membership.call(
      [&clock = parts_.clock, renewal = std::move(renewal)](Cluster& cluster) -> Result<Answer> {
        const auto reading = HS_TRY(clock.read(cluster));
        auto granted = HS_TRY(cluster.renew(renewal));
        return Answer(reading, std::move(granted));
      },
      [this, sent_at, given_up](Result<Answer> answer) {
        is_renewing_ = false;
        if (answer) {
          if (std::exchange(renewal_trouble_, std::nullopt)) log::info("the database is back");
          parts_.clock.correct(answer->first);
          draining_ &= ~given_up;
          if (std::exchange(is_unannounced_, false) || given_up.any())
            parts_.membership.tell().shares_changed = true;
          settle(std::move(answer->second), sent_at);
        } else {
          if (!std::exchange(renewal_trouble_, answer.error()))
            log::error("cannot renew the lease", {{"cause", answer.error().detail}});
          self_check_.note_failed_renewal(parts_.clock.uptime());
          // A commit may have been made although its answer was lost, so a sweep is due.
          next_sweep_ = {};
          end_first_round();
        }
        tick();
      });
}

void Node::settle(Lease granted, Duration sent_at) {
  const Duration now = parts_.clock.uptime();
  self_check_.note_lease(granted, now);
  const auto known = std::exchange(finding_, self_check_.look(now));
  if (finding_.fitness != Fitness::fit && finding_.fitness != known.fitness)
    log::error("this node cannot send", {{"cause", finding_.problem}});
  if (finding_.fitness == Fitness::fit && known.fitness != Fitness::fit)
    log::info("this node can send again");

  has_share_ = granted.share > 0;
  nodes_ = std::move(granted.nodes);
  parts_.membership.set_has_fit_peer(std::ranges::any_of(nodes_, [&](const NodeRecord& node) {
    return node.state == NodeState::alive && node.identity.id != id();
  }));

  const Slots before = parts_.membership.slots();
  const Slots usable = granted.slots & ~draining_;
  wanted_ = first_of(usable, granted.share);
  arriving_ &= wanted_;
  draining_ |= (before | usable) & ~wanted_;
  if (const Slots lost = before & ~granted.slots; lost.any())
    log::warn("the lease ran out, and other nodes took lanes over", {{"slots", size_of(lost)}});
  const Slots kept = before & wanted_;
  if (kept != before) log::info("slots changed", {{"slots", size_of(kept)}});
  parts_.membership.set_slots(kept);

  // A node that had to stop sending has missed the directory's changes too, so it catches up first.
  may_send_until_ = sent_at + sends_for;
  if (parts_.membership.may_send()) parts_.membership.send_until(may_send_until_);
  parts_.dispatcher.change_slots({}, before & ~kept);
  catch_up();
}

/// The node catches up before it uses new slots, so that no lane is worked on with an old
/// directory. Catching up also goes through the writer, behind all earlier commits. So no commit
/// from before a slot was gained can still hand a delivery to its lane in memory.
void Node::catch_up() {
  if (has_left_ || std::exchange(is_catching_up_, true)) return;
  arriving_ = wanted_ & ~parts_.membership.slots();
  self_check_.note_catch_up_started(parts_.clock.uptime());
  parts_.registry.catch_up(
      [this](const Result<>& read) { read ? read_health() : end_catch_up(read); });
}

/// The health of the arriving lanes is read before they are taken over. A new event could otherwise
/// be sent to a receiver that has asked the last node to wait.
void Node::read_health() {
  if (arriving_.none()) {
    take_over({});
    return;
  }
  parts_.store.call([](Store& store) { return store.read_lane_health(); },
                    [this](const Result<std::vector<LaneHealth>>& health) {
                      health ? take_over(*health) : end_catch_up(Failure(health.error()));
                    });
}

void Node::take_over(std::span<const LaneHealth> health) {
  const Slots gained = std::exchange(arriving_, {});
  const Slots slots = parts_.membership.slots() | gained;
  if (gained.any()) log::info("slots changed", {{"slots", size_of(slots)}});
  parts_.membership.set_slots(slots);
  parts_.membership.send_until(may_send_until_);
  parts_.dispatcher.change_slots(gained, {}, health);
  if (!flushed_on_arrival_.empty())
    parts_.dispatcher.follow({.flushed = std::exchange(flushed_on_arrival_, {})});

  unswept_slots_ |= gained;
  if (unswept_slots_.any() || parts_.clock.uptime() >= next_sweep_) {
    sweep();
  } else {
    end_catch_up({});
  }
}

void Node::sweep() {
  next_sweep_ = parts_.clock.uptime() + sweeps_every;
  parts_.store.call(
      [&cluster = parts_.membership.cluster()](Store&) { return cluster.read_backlog(); },
      [this](const Result<std::vector<LaneBacklog>>& backlog) {
        if (!backlog) {
          end_catch_up(Failure(backlog.error()));
          return;
        }
        parts_.dispatcher.take_up(*backlog, std::exchange(unswept_slots_, {}));
        parts_.on_sweep();
        end_catch_up({});
      });
}

void Node::end_catch_up(const Result<>& outcome) {
  is_catching_up_ = false;
  self_check_.note_catch_up_ended(outcome, parts_.clock.uptime());
  if (!outcome && !catch_up_trouble_)
    log::error("cannot catch up with the cluster", {{"cause", outcome.error().detail}});
  catch_up_trouble_ = outcome ? std::nullopt : std::optional(outcome.error());
  if (!outcome) next_sweep_ = {};
  end_first_round();
  // More slots may have been granted meanwhile.
  if (outcome && wanted_ != parts_.membership.slots()) catch_up();
}

void Node::end_first_round() {
  if (const auto askers = std::exchange(first_round_waiters_, std::nullopt)) {
    for (const auto& done : *askers) done();
  }
}

}  // namespace hookspool
