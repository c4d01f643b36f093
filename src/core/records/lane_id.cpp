#include "hookspool/core/records/lane_id.hpp"

#include <cstdint>

#include <fmt/format.h>

#include "hookspool/core/crypto/digest.hpp"

namespace hookspool {

namespace {

/// The first seven bytes of the text's SHA-256, as a number that is not negative.
std::int64_t short_hash(std::string_view text) {
  std::int64_t hash = 0;
  for (const char byte : sha256(text).substr(0, 7))
    hash = (hash * 256) + static_cast<unsigned char>(byte);
  return hash;
}

}  // namespace

TenantMark TenantMark::of(std::string_view tenant, std::int64_t first_tick) {
  return {short_hash(fmt::format("{}\n{}", tenant, first_tick))};
}

LaneId LaneId::of_callbacks(TenantMark tenant, std::string_view origin) {
  return of_callbacks_from(tenant, -1 - short_hash(origin));
}

LaneId LaneId::of_callbacks_from(TenantMark tenant, std::int64_t shared_tick) {
  return {{.tick = -1 - short_hash(fmt::format("{}\n{}", tenant.number, shared_tick)),
           .salt = tenant.number}};
}

std::string LaneId::text() const {
  const auto id = endpoint();
  return id ? id->text() : "callbacks";
}

}  // namespace hookspool
