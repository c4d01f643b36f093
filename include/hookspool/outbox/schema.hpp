#pragma once

#include <span>

#include "hookspool/core/embedded_file.hpp"

namespace hookspool {

/// One file: the SQL that makes the table and its trigger in a producer's database.
[[nodiscard]] std::span<const EmbeddedFile> outbox_schema_files();

}  // namespace hookspool
