#include "hookspool/intake/quota_fields.hpp"

#include <array>
#include <cstdint>
#include <string_view>

#include "hookspool/intake/fields.hpp"

namespace hookspool {
namespace {

constexpr auto quota_fields = std::to_array<std::string_view>({"events", "pending", "endpoints"});
constexpr std::int64_t highest_quota = 1'000'000'000'000;

}  // namespace

Result<Quota> read_quota(const JsonValue& json) {
  Quota quota;
  if (json.kind() == JsonValue::Kind::null) return quota;
  const auto fields = HS_TRY(Fields::from_object(json, quota_fields));
  quota.events = HS_TRY(fields.read("events", Rate::parse));
  quota.pending = HS_TRY(fields.whole_number("pending", 0, highest_quota));
  quota.endpoints = HS_TRY(fields.whole_number("endpoints", 0, highest_quota));
  return quota;
}

Json show_quota(const Quota& quota) {
  if (quota == Quota()) return {};
  return JsonObject{
      {"events", quota.events}, {"pending", quota.pending}, {"endpoints", quota.endpoints}};
}

}  // namespace hookspool
