#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "dispatch/simulation/timeline.hpp"
#include "hookspool/dispatch/cluster/node.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/store/postgres/store.hpp"
#include "support/results.hpp"
#include "support/watched_store.hpp"

namespace hookspool {

/// A machine's clock, which is off by `error`.
class WrongClock final : public Clock {
 public:
  explicit WrongClock(Clock& right) : right_(right) {}

  [[nodiscard]] Time now() const override { return right_.now() + error; }
  [[nodiscard]] Duration uptime() const override { return right_.uptime(); }
  [[nodiscard]] std::unique_ptr<Alarm> make_alarm(std::function<void()> ring) override {
    return right_.make_alarm(std::move(ring));
  }

  Duration error{};

 private:
  Clock& right_;
};

/// PostgreSQL's cluster, but for its clock and its hints, which are the simulation's.
class SimulatedLink final : public Cluster {
 public:
  SimulatedLink(std::unique_ptr<Cluster> real, const Clock& clock,
                std::function<void(const Hints&)> tell)
      : real_(std::move(real)), clock_(clock), tell_(std::move(tell)) {}

  [[nodiscard]] NodeId node() const override { return real_->node(); }
  Result<Time> read_time() override { return clock_.now(); }
  Result<Lease> renew(const Renewal& renewal) override { return real_->renew(renewal); }
  Result<> leave() override { return real_->leave(); }
  Result<> tell(const Hints& hints) override {
    tell_(hints);
    return {};
  }
  void listen(std::function<void(Hints)> hearer) override { hear = std::move(hearer); }
  Result<Bookmark> read_bookmark() override { return real_->read_bookmark(); }
  Result<DirectoryNews> read_news(const Bookmark& since) override {
    if (news_fail) return fail(Code::store_unavailable, "The directory cannot be read.");
    return real_->read_news(since);
  }
  Result<bool> apply_on(std::int64_t revision, const DirectoryChange& change) override {
    return real_->apply_on(revision, change);
  }
  Result<std::vector<LaneBacklog>> read_backlog() override { return real_->read_backlog(); }

  std::function<void(Hints)> hear;
  bool news_fail = false;

 private:
  std::unique_ptr<Cluster> real_;
  const Clock& clock_;
  std::function<void(const Hints&)> tell_;
};

/// One node of a simulated cluster. All nodes run on one timeline.
struct SimulatedNode {
  struct Surroundings {
    Clock& right_time;
    Timeline& timeline;
    HttpClient& network;
    const ProfileCatalog& profiles;
    std::uint64_t seed = 0;
    std::function<Duration()> lag;
    std::function<void(const Hints&)> tell;
  };

  SimulatedNode(Surroundings given, SharedStore opened, Duration clock_error)
      : around(std::move(given)),
        store(std::move(opened.store)),
        link(std::move(opened.cluster), around.right_time, around.tell) {
    own_clock.error = clock_error;
    clock.correct(must(clock.read(link)));
    node.start();
  }

  Surroundings around;
  WatchedStore store;
  SimulatedLink link;
  WrongClock own_clock{around.right_time};
  StoreClock clock{own_clock};
  LaggingThread loop{around.timeline, around.lag};
  LaggingThread writer{around.timeline, around.lag};
  LaggingThread lease_thread{around.timeline, around.lag};
  Membership membership{{.clock = clock, .cluster = link, .loop = loop, .thread = lease_thread},
                        must(link.read_bookmark())};
  Recovery recovery = must(store.recover());
  Budgets budgets;
  LoopTurns turns{clock};
  GroupCommit commits{store, {.loop = loop, .writer = writer}, clock};
  IdSource ids{recovery.last_tick, around.seed};
  Registry registry{commits, recovery.directory, &membership};
  Sender sender{around.network, clock};
  Dispatcher dispatcher{{.clock = clock,
                         .budgets = budgets,
                         .store = commits,
                         .sender = sender,
                         .registry = registry,
                         .profiles = around.profiles,
                         .membership = &membership},
                        {.lanes = {.max_concurrency = 4}, .seed = around.seed}};
  Spool spool{{.clock = clock,
               .budgets = budgets,
               .turns = turns,
               .ids = ids,
               .registry = registry,
               .profiles = around.profiles,
               .store = commits,
               .dispatcher = dispatcher,
               .membership = &membership},
              recovery.subscriptions,
              Limits().max_deliveries_per_request};
  Node node{{.clock = clock,
             .loop = loop,
             .store = commits,
             .membership = membership,
             .registry = registry,
             .profiles = around.profiles,
             .dispatcher = dispatcher}};
};

}  // namespace hookspool
