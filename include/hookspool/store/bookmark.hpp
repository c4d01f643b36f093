#pragma once

#include <cstdint>
#include <string>

namespace hookspool {

/// How much of the directory and of the temporary subscriptions a node has read.
struct Bookmark {
  /// Each change of the directory adds one to the revision.
  std::int64_t revision = 0;
  /// How far the subscriptions have been read, in a form that only the store understands.
  std::string subscriptions;
  /// Counts the node's readings, so that the older of two bookmarks can be told.
  std::int64_t reading = 0;
};

}  // namespace hookspool
