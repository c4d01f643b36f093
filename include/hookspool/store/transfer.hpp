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

/// Copies the SQLite store of `data_dir` into the empty PostgreSQL database at `url`. No daemon may
/// have the SQLite store open. The copy is one transaction, which is committed only if the row
/// counts of both sides agree. Secrets stay sealed under the same master key.
///
/// `report` is called after every few thousand rows. Returns the final counts of each table.
[[nodiscard]] Result<std::vector<TableProgress>> transfer_to_postgres(
    const std::filesystem::path& data_dir, const Keyring& keys, const Secret& url,
    const std::function<void(const TableProgress&)>& report);

}  // namespace hookspool
