#pragma once

#include <memory>

#include "hookspool/store/upkeep.hpp"
#include "writer.hpp"

namespace hookspool::sqlite {

/// `writer` must outlive the result. Set `is_wal_suspect` if the WAL may have erased bytes in it.
[[nodiscard]] std::unique_ptr<Upkeep> make_upkeep(Writer& writer, bool is_wal_suspect);

}  // namespace hookspool::sqlite
