#pragma once

#include <filesystem>
#include <memory>

#include "hookspool/store/log_reader.hpp"
#include "writer.hpp"

namespace hookspool::sqlite {

/// The reader has a read-only connection of its own, which never checkpoints. It holds no
/// transaction between calls, because an open one would keep the WAL from being reset. If there is
/// a journal, it has `writer` fold that before it reads.
[[nodiscard]] Result<std::unique_ptr<LogReader>> open_log_reader(const std::filesystem::path& file,
                                                                 Writer& writer);

}  // namespace hookspool::sqlite
