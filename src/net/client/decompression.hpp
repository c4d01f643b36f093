#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace hookspool {

/// The coding that the first bytes give away, `gzip` or `zstd`. Empty for any other bytes.
[[nodiscard]] std::string_view compression_of(std::string_view bytes);

/// The first `max_bytes` of what was packed with `coding`: gzip, deflate, br or zstd, in lower
/// case. Bytes that are cut off or damaged give what stood before that place. The result is nothing
/// for another coding, or if no byte can be unpacked.
///
/// The work is bounded by the two sizes and a few MiB, however much the bytes would unpack to.
[[nodiscard]] std::optional<std::string> decompress_start(std::string_view bytes,
                                                          std::string_view coding,
                                                          std::size_t max_bytes);

}  // namespace hookspool
