#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "hookspool/core/clock.hpp"
#include "hookspool/core/executor.hpp"

namespace hookspool {

/// Calls `go_on` after a pause. It is for work in several steps that nobody owns, and that lives
/// only for as long as its next step is waiting.
inline void pause_then(Clock& clock, Executor& loop, Duration pause, std::function<void()> go_on) {
  // The alarm's function keeps the alarm alive until it rings. The alarm is destroyed in a posted
  // task, because it must not be destroyed inside its own call.
  const auto alarm = std::make_shared<std::unique_ptr<Alarm>>();
  *alarm = clock.make_alarm([alarm, &loop, go_on = std::move(go_on)] {
    loop.post([alarm, go_on] {
      *alarm = nullptr;
      go_on();
    });
  });
  (*alarm)->set(pause);
}

}  // namespace hookspool
