#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

#include "hookspool/core/crypto/master_key.hpp"

namespace hookspool {

struct TableProgress {
  std::string_view table;
  std::int64_t copied = 0;
  std::int64_t total = 0;
};

/// Copies the SQLite store of `data_dir`, which no daemon may have open, into the empty PostgreSQL
/// database at `url`. It is one transaction, which is committed only if all counts agree. Secrets
/// stay sealed under the same master key.
///
/// `report` is called after each few thousand rows. Returns how each table ended.
[[nodiscard]] Result<std::vector<TableProgress>> transfer_to_postgres(
    const std::filesystem::path& data_dir, const Keyring& keys, const Secret& url,
    const std::function<void(const TableProgress&)>& report);

}  // namespace hookspool
