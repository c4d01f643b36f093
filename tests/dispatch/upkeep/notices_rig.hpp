#pragma once

#include <optional>

#include "dispatch/rig.hpp"
#include "hookspool/dispatch/upkeep/notices.hpp"

namespace hookspool {

/// A rig that announces notices once the test says so, which lets a test crash before that.
class NoticesRig : public Rig {
 protected:
  void start_announcing() {
    announcer.emplace(Notices::Parts{.clock = process->loop,
                                     .ids = process->ids,
                                     .registry = process->registry,
                                     .profiles = profiles,
                                     .store = process->commits,
                                     .dispatcher = process->dispatcher},
                      "");
    announcer->wake();
    pass();
  }

  /// Reset it before a crash, because it refers to the process.
  std::optional<Notices> announcer;
};

}  // namespace hookspool
