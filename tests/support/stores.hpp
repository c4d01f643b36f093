#pragma once

#include <filesystem>
#include <memory>

#include "hookspool/store/sqlite/store.hpp"

namespace hookspool {

/// The same key at every call.
inline Keyring sample_keys() {
  static const auto key = MasterKey::make();
  return {.current = key};
}

inline Result<std::unique_ptr<Store>> open_test_store(const std::filesystem::path& folder) {
  return open_sqlite_store(folder, sample_keys());
}

}  // namespace hookspool
