#pragma once

#include <filesystem>
#include <memory>

#include "hookspool/core/crypto/master_key.hpp"
#include "hookspool/store/log_reader.hpp"

namespace hookspool::sqlite {

/// The reader has a read-only connection of its own, which never checkpoints. It holds no
/// transaction between calls, because an open one would keep the WAL from being reset.
[[nodiscard]] Result<std::unique_ptr<LogReader>> open_log_reader(const std::filesystem::path& file,
                                                                 const MasterKey& key);

}  // namespace hookspool::sqlite
