#include "descriptor_budget.hpp"

#include <algorithm>

#include <sys/resource.h>

namespace hookspool {

DescriptorBudget DescriptorBudget::claim() {
  // Beyond this, the connections' memory is the scarcer thing.
  constexpr rlim_t most_useful = 65'536;
  // For the store, the log, the listeners and the event loop.
  constexpr rlim_t reserved = 32;
  constexpr rlim_t parts = 16;
  // A client can make the daemon hold some 20 KiB without a claim, and more in a TLS handshake.
  constexpr std::size_t most_clients = 2048;

  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit raised{.rlim_cur = std::min(limit.rlim_max, most_useful),
                      .rlim_max = limit.rlim_max};
  if (setrlimit(RLIMIT_NOFILE, &raised) == 0) limit = raised;

  // One part is left for DNS look-ups.
  const std::size_t part = (std::max(limit.rlim_cur, reserved + parts) - reserved) / parts;
  return {.intake_connections = std::min<std::size_t>(9 * part, most_clients),
          .admin_connections = std::min<std::size_t>(part, most_clients / 4),
          .attempts = 3 * part,
          .idle_connections = 2 * part};
}

}  // namespace hookspool
