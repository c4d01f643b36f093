#include "hookspool/core/records/lane_id.hpp"

#include <cstdint>

#include "hookspool/core/crypto/digest.hpp"

namespace hookspool {

LaneId LaneId::of_callbacks_to(std::string_view origin) {
  std::int64_t hash = 0;
  for (const char byte : sha256(origin).substr(0, 7))
    hash = (hash * 256) + static_cast<unsigned char>(byte);
  return {{.tick = -1 - hash}};
}

std::string LaneId::text() const {
  const auto id = endpoint();
  return id ? id->text() : "callbacks";
}

}  // namespace hookspool
