#include "descriptor_budget.hpp"

#include <algorithm>

#include <sys/resource.h>

namespace hookspool {

DescriptorBudget DescriptorBudget::claim(bool has_portal) {
  // Beyond this many descriptors, the connections would run out of memory first.
  constexpr rlim_t most_useful = 65'536;
  // For the store, the log, the listeners and the event loop.
  constexpr rlim_t reserved = 32;
  constexpr rlim_t parts = 16;
  // Each client can make the daemon hold some 20 KiB that no memory budget counts, and more during
  // a TLS handshake. So the number of clients has a limit of its own.
  constexpr std::size_t most_clients = 2048;

  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit raised{.rlim_cur = std::min(limit.rlim_max, most_useful),
                      .rlim_max = limit.rlim_max};
  if (setrlimit(RLIMIT_NOFILE, &raised) == 0) limit = raised;

  // Only 15 of the 16 parts are handed out. The last is left for DNS look-ups.
  const std::size_t part = (std::max(limit.rlim_cur, reserved + parts) - reserved) / parts;
  const std::size_t of_portal = has_portal ? part : 0;
  return {.intake_connections = std::min<std::size_t>((9 * part) - of_portal, most_clients),
          .admin_connections = std::min<std::size_t>(part, most_clients / 4),
          .portal_connections = std::min<std::size_t>(of_portal, most_clients / 2),
          .attempts = 3 * part,
          .idle_connections = 2 * part};
}

}  // namespace hookspool
