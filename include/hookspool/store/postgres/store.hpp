#pragma once

#include <functional>
#include <memory>

#include "hookspool/core/crypto/master_key.hpp"
#include "hookspool/store/cluster.hpp"
#include "hookspool/store/store.hpp"

namespace hookspool {

/// Opens the schema `hookspool` of the database at `url`, making or migrating it as needed. Any
/// number of nodes may have it open. Refuses a schema that a newer release wrote, and one that none
/// of `keys` opens. It never makes a key, because all nodes need the same one.
[[nodiscard]] Result<std::unique_ptr<Store>> open_postgres_store(const Secret& url,
                                                                 const Keyring& keys);

struct SharedStore {
  std::unique_ptr<Store> store;
  /// The cluster must not outlive the store.
  std::unique_ptr<Cluster> cluster;
};

/// Like `open_postgres_store`, but for a daemon that is a node of the cluster. Its store records
/// attempts only on the lanes that the node has leased. `on_progress` is as for
/// `open_sqlite_store`.
[[nodiscard]] Result<SharedStore> open_postgres_node(const Secret& url, const Keyring& keys,
                                                     NodeIdentity identity,
                                                     std::function<void()> on_progress = {});

}  // namespace hookspool
