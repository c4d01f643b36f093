#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "hookspool/core/crypto/master_key.hpp"
#include "hookspool/store/store.hpp"

namespace hookspool {

/// Opens `hookspool.db` in a folder that exists, making or migrating it as needed.
/// Refuses a folder that another process has open, a file that a newer release wrote, and one that
/// none of `keys` opens. During a migration or other long work, `on_progress` is called at least
/// every 10 s, from any thread.
[[nodiscard]] Result<std::unique_ptr<Store>> open_sqlite_store(
    const std::filesystem::path& data_dir, const Keyring& keys,
    std::function<void()> on_progress = {});

}  // namespace hookspool
