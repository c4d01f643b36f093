#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "descriptor_budget.hpp"
#include "hookspool/config/sources.hpp"
#include "hookspool/core/file_descriptor.hpp"
#include "hookspool/daemon/settings_files.hpp"
#include "hookspool/dispatch/cluster/store_clock.hpp"
#include "hookspool/net/client/http_client.hpp"
#include "hookspool/net/event_loop.hpp"
#include "hookspool/store/cluster.hpp"
#include "hookspool/store/log_reader.hpp"
#include "hookspool/store/store.hpp"

namespace hookspool {

/// The things that can fail to open. They are opened first, so that constructing the rest of the
/// daemon around them cannot fail.
struct Resources {
  DescriptorBudget budget;
  std::unique_ptr<StoreClock> clock;
  SettingsFiles files;
  std::size_t network_threads = 0;
  std::unique_ptr<HttpClient> client;
  std::optional<FileDescriptor> home_lock;
  std::unique_ptr<Store> store;
  /// Null on SQLite.
  std::unique_ptr<Cluster> cluster;
  /// Read before `recovery`, so that the node misses no change that is made in between.
  Bookmark bookmark;
  std::unique_ptr<LogReader> log;
  std::unique_ptr<LogReader> backup_reader;
  Recovery recovery;
  Secret admin_token;
};

/// Also fails if a stored endpoint or tenant needs a profile that the settings do not have.
[[nodiscard]] Result<Resources> open_resources(EventLoop& loop, const Settings& settings,
                                               const Environment& environment);

/// For the generators of ids and of jitter, which must differ from start to start.
[[nodiscard]] std::uint64_t random_seed();

}  // namespace hookspool
