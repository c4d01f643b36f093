#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/api_key.hpp"
#include "hookspool/core/records/endpoint.hpp"
#include "hookspool/core/records/tenant.hpp"
#include "hookspool/dispatch/lane_conditions.hpp"
#include "hookspool/profile/catalog.hpp"
#include "hookspool/store/log_reader.hpp"

// The records as the API shows them. Every member is always there, and is null where the record has
// no value. A secret appears only where it is passed in.
namespace hookspool {

/// The one attempt of a test event.
struct TestResult {
  DeliveryId delivery_id;
  std::string type;
  Attempt attempt;
  /// What the reply would have meant for a real delivery.
  Outcome outcome = Outcome::retry;
};

/// One page of a list. `next_cursor` is null on the last.
[[nodiscard]] JsonObject view_page(const Json& items, const Json& next_cursor = {});

/// The origin that a lane sends to: that of its endpoint, or else that of one of its callbacks.
/// Null for the lane of a deleted endpoint, which has neither.
[[nodiscard]] Json view_origin(const Endpoint* endpoint, std::string_view callback_url);

[[nodiscard]] JsonObject view(const Event& event);
/// `lanes` tells what a pending delivery waits for.
[[nodiscard]] JsonObject view(const Delivery& delivery, const LaneConditions& lanes);
[[nodiscard]] JsonObject view(const DeliveryDetail& detail, const LaneConditions& lanes);
[[nodiscard]] JsonObject view(const EventDetail& detail, const LaneConditions& lanes);
[[nodiscard]] JsonObject view(const Attempt& attempt);
[[nodiscard]] JsonObject view(const TestResult& result);
[[nodiscard]] JsonObject view(const ProfileCatalog& profiles);
[[nodiscard]] JsonObject view(const Endpoint& endpoint, const Tenant& tenant,
                              const ProfileCatalog& profiles, const Secret* shown = nullptr);
[[nodiscard]] JsonObject view(const Tenant& tenant, const Secret* shown = nullptr);
[[nodiscard]] JsonObject view(const TemporarySubscription& subscription);
[[nodiscard]] JsonObject view(const ApiKey& key, const Secret* token = nullptr);
[[nodiscard]] JsonObject view(const AuditEntry& entry);

/// A request to the destination at `url`, built to be shown and not to be sent. It has
/// `body_base64` only if its body is not UTF-8.
[[nodiscard]] JsonObject view(const Url& url, const Message& message);
/// `key` is null for the admin token. `callbacks` and `expires_at` are there only if they restrict
/// the key.
[[nodiscard]] JsonObject view_caller(const ApiKey* key);

}  // namespace hookspool
