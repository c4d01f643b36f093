#pragma once

#include <memory>

#include "database.hpp"
#include "hookspool/store/cluster.hpp"

namespace hookspool::postgres {

/// `writer` is the store's session, and must outlive the cluster.
[[nodiscard]] std::unique_ptr<Cluster> make_cluster(const Secret& url, Database& writer,
                                                    NodeIdentity identity);

}  // namespace hookspool::postgres
