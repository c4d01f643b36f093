#pragma once

#include <filesystem>

#include "hookspool/core/file_descriptor.hpp"
#include "hookspool/store/cluster.hpp"

namespace hookspool {

struct OwnIdentity {
  NodeIdentity identity;
  /// The lock on the data directory, which is the node's home. Hold it for as long
  /// as the node runs.
  FileDescriptor lock;
};

/// The node gets no `home` if the data directory cannot be locked, or if the machine's boot
/// id cannot be read.
[[nodiscard]] OwnIdentity identify_node(NodeId id, const std::filesystem::path& data_dir);

}  // namespace hookspool
