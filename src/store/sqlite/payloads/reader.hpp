#pragma once

#include <cstdint>
#include <string>

#include "pages.hpp"
#include "place.hpp"

namespace hookspool::sqlite {

/// A row of `payload_blocks`.
struct StoredBlock {
  Extent frame;
  std::int64_t size = 0;
  std::int64_t payloads = 0;

  /// The block must exist.
  [[nodiscard]] static StoredBlock find(Database& database, std::int64_t id);

  /// The first `count` of its unpacked bytes.
  [[nodiscard]] std::string unpack(Database& database, std::int64_t count) const;
};

/// Reads payloads. It keeps the last block unpacked, since the next payload is often in it too. So
/// it must not be used beyond one transaction, or after a payload has been removed.
class PayloadReader {
 public:
  explicit PayloadReader(Database& database) : database_(database) {}

  /// With a smaller `size`, a place gives the start of its payload, and the rest of a large payload
  /// is not unpacked.
  [[nodiscard]] std::string read(PayloadPlace place);

 private:
  Database& database_;
  std::int64_t block_ = 0;
  std::string unpacked_;
};

/// A block with several payloads has at most this many unpacked bytes. Larger blocks would compress
/// only a little better, and a whole block has to be unpacked to read or remove one payload.
inline constexpr std::int64_t shared_block_bytes = 32 * 1024L;

}  // namespace hookspool::sqlite
