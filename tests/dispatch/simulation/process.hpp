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
    Dispatcher::Options options;
    std::function<Duration()> lag;
    std::function<void()> after_each_task;
  };

  SimulatedProcess(Surroundings given, std::unique_ptr<Store> opened)
      : around(std::move(given)), store(std::move(opened)) {}

  [[nodiscard]] ReplayParts replay_parts() {
    return {.clock = clock,
            .ids = ids,
            .directory = registry.directory(),
            .store = commits,
            .dispatcher = dispatcher,
            .log = *log,
            .log_thread = reader,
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
  GroupCommit commits{*store, {.loop = loop, .writer = writer}, clock};
  IdSource ids{recovery.last_tick, around.options.seed};
  Registry registry{commits, recovery.directory};
  Sender sender{around.network, clock};
  Dispatcher dispatcher{{.clock = clock,
                         .store = commits,
                         .sender = sender,
                         .registry = registry,
                         .profiles = around.profiles},
                        around.options};
  Spool spool{{.clock = clock,
               .ids = ids,
               .registry = registry,
               .profiles = around.profiles,
               .store = commits,
               .dispatcher = dispatcher},
              recovery.subscriptions,
              1};
};

}  // namespace hookspool
