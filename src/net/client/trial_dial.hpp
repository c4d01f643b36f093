#pragma once

#include <functional>

#include "dialer.hpp"

namespace hookspool {

/// Opens a new connection to `peer` as an attempt would, and closes it without sending a request.
/// `done` is called later, with a reply that has the steps, and the error if there was one.
void start_trial_dial(const LoopExecutor& executor, Dialer& dialer, Peer peer, Duration timeout,
                      std::function<void(Reply)> done);

}  // namespace hookspool
