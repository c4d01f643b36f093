#pragma once

#include "hookspool/api/services.hpp"
#include "hookspool/dispatch/registry.hpp"
#include "hookspool/dispatch/upkeep/replay.hpp"

namespace hookspool {

[[nodiscard]] inline ReplayParts replay_parts_of(const Services& services) {
  return {.clock = services.clock,
          .budgets = services.budgets,
          .turns = services.turns,
          .ids = services.ids,
          .directory = services.registry.directory(),
          .store = services.store,
          .dispatcher = services.dispatcher,
          .log = services.log,
          .log_thread = services.log_thread,
          .loop = services.loop};
}

}  // namespace hookspool
