#pragma once

#include <span>
#include <string>
#include <string_view>

#include "hookspool/core/embedded_file.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool {

/// The files of config/dialects.
[[nodiscard]] std::span<const EmbeddedFile> builtin_dialect_files();

/// The SQL that makes the table in a producer's database. `dialect` is the name of a built-in
/// dialect, or the path of a file.
[[nodiscard]] Result<std::string> outbox_schema(std::string_view dialect);

}  // namespace hookspool
