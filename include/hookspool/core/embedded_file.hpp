#pragma once

#include <string_view>

namespace hookspool {

/// A file of the source tree that the build compiled into the binary.
struct EmbeddedFile {
  /// The file's name, without its folder.
  std::string_view name;
  std::string_view text;
};

}  // namespace hookspool
