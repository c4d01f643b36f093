#pragma once

#include <filesystem>
#include <memory>

#include "support/stores.hpp"

namespace hookspool {

/// Opens the SQLite store as the daemon does.
inline Result<std::unique_ptr<Store>> open_store(const std::filesystem::path& folder) {
  return open_test_store(folder);
}

}  // namespace hookspool
