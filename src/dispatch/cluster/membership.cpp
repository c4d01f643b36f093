#include "hookspool/dispatch/cluster/membership.hpp"

namespace hookspool {

Hints& Membership::tell() {
  if (!std::exchange(is_telling_, true)) parts_.loop.post([this] { send_hints(); });
  return unsent_hints_ ? *unsent_hints_ : unsent_hints_.emplace();
}

void Membership::send_hints() {
  auto hints = std::exchange(unsent_hints_, std::nullopt);
  is_telling_ = hints.has_value();
  if (!hints) return;
  // Hints that could not be sent are not sent again. The other nodes find the same work
  // in their sweeps.
  call([told = *std::move(hints)](Cluster& cluster) { return cluster.tell(told); },
       [this](const Result<>&) { send_hints(); });
}

}  // namespace hookspool
