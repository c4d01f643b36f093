#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hookspool/config/sources.hpp"
#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"

// A variable that holds a secret has a twin whose name ends in _FILE, and which names a file with
// the value. Container platforms hand out secrets as files, and show a container's variables to
// whoever may inspect it.
namespace hookspool {

struct GivenSecret {
  /// As UTF-8, and without the space around it. It is empty if the bytes were not text.
  Secret text;
  /// The variable's name or the file's path, for messages.
  std::string source;
};

/// HOOKSPOOL_DATABASE gives HOOKSPOOL_DATABASE_FILE.
[[nodiscard]] std::string file_variable_of(std::string_view variable);

/// What `read_secret_variable` would give as the source. It opens no file.
[[nodiscard]] std::optional<std::string> source_of_secret(const Environment& environment,
                                                          std::string_view variable);

/// Nothing if neither `variable` nor its twin is set. It is an error if both are set, or if the
/// file cannot be read.
[[nodiscard]] Result<std::optional<GivenSecret>> read_secret_variable(
    const Environment& environment, std::string_view variable);

[[nodiscard]] Result<GivenSecret> read_secret_file(const std::string& path);

}  // namespace hookspool
