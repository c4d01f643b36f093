#pragma once

#include <filesystem>

#include "hookspool/core/file_descriptor.hpp"
#include "hookspool/store/cluster.hpp"

namespace hookspool {

struct OwnIdentity {
  NodeIdentity identity;
  /// On the data directory, which is the node's home. To be held for as long as the node runs.
  FileDescriptor lock;
};

/// It has no home if the data directory cannot be locked, or the boot cannot be told from others.
[[nodiscard]] OwnIdentity identify_node(NodeId id, const std::filesystem::path& data_dir);

}  // namespace hookspool
