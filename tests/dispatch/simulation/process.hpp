#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "dispatch/simulation/timeline.hpp"
#include "hookspool/dispatch/spool.hpp"
#include "hookspool/dispatch/upkeep/replay.hpp"
#include "support/fake_loop.hpp"
#include "support/results.hpp"

namespace hookspool {

/// One run of the daemon in a simulation. Unlike in `Rig`, its threads take time.
struct SimulatedProcess {
  struct Surroundings {
    Time start;
    HttpClient& network;
    const ProfileCatalog& profiles;
    PoolSizes pools;
    Dispatcher::Options options;
    std::function<Duration()> lag;
    std::function<void()> after_each_task;
  };

  SimulatedProcess(Surroundings given, std::unique_ptr<Store> opened)
      : around(std::move(given)), store(std::move(opened)) {}

  [[nodiscard]] ReplayParts replay_parts() {
    return {.clock = clock,
            .budgets = budgets,
            .turns = turns,
            .ids = ids,
            .directory = registry.directory(),
            .store = commits,
            .dispatcher = dispatcher,
            .log = *log,
            .log_thread = shared_reader,
            .loop = loop};
  }

  Surroundings around;
  std::unique_ptr<Store> store;
  std::unique_ptr<LogReader> log = must(store->open_reader());
  Recovery recovery = must(store->recover());
  FakeLoop clock{around.start};
  Timeline timeline{clock, around.after_each_task};
  LaggingThread loop{timeline, around.lag};
  LaggingThread writer{timeline, around.lag};
  LaggingThread reader{timeline, around.lag};
  SharedThread shared_reader{reader, loop};
  Budgets budgets{around.pools};
  LoopTurns turns{clock};
  GroupCommit commits{*store, {.loop = loop, .writer = writer}, clock};
  IdSource ids{recovery.last_tick, around.options.seed};
  Registry registry{commits, recovery.directory};
  Sender sender{around.network, clock};
  Dispatcher dispatcher{{.clock = clock,
                         .budgets = budgets,
                         .store = commits,
                         .sender = sender,
                         .registry = registry,
                         .profiles = around.profiles},
                        around.options};
  Spool spool{{.clock = clock,
               .budgets = budgets,
               .turns = turns,
               .ids = ids,
               .registry = registry,
               .profiles = around.profiles,
               .store = commits,
               .dispatcher = dispatcher},
              recovery.subscriptions,
              Limits().max_deliveries_per_request};
};

}  // namespace hookspool
