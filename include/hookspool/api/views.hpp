#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hookspool/core/records/api_key.hpp"
#include "hookspool/core/records/endpoint.hpp"
#include "hookspool/core/records/tenant.hpp"
#include "hookspool/profile/catalog.hpp"
#include "hookspool/store/log_reader.hpp"

// The records as the API shows them, in JSON. A secret appears only where it is passed in.
namespace hookspool {

/// The one attempt of a test event.
struct TestResult {
  DeliveryId delivery_id;
  std::string type;
  Attempt attempt;
  /// What the reply would have meant for a real delivery.
  Outcome outcome = Outcome::retry;
};

[[nodiscard]] std::string view(const Event& event);
[[nodiscard]] std::string view(const EventDetail& detail);
[[nodiscard]] std::string view(const Delivery& delivery);
[[nodiscard]] std::string view(const DeliveryDetail& detail);
[[nodiscard]] std::string view(const TestResult& result);
[[nodiscard]] std::string view(const ProfileCatalog& profiles);
[[nodiscard]] std::string view(const Endpoint& endpoint, const Tenant& tenant,
                               const ProfileCatalog& profiles, const Secret* shown = nullptr);
[[nodiscard]] std::string view(const Tenant& tenant, const Secret* shown = nullptr);
[[nodiscard]] std::string view(const ApiKey& key, const Secret* token = nullptr);
[[nodiscard]] std::string view(const AuditEntry& entry);

/// `key` is null for the admin token.
[[nodiscard]] std::string view_caller(const ApiKey* key);

/// One for each pattern that matches none of the profile's types, if those are fixed.
[[nodiscard]] std::vector<std::string> warnings_of(std::span<const std::string> patterns,
                                                   const Profile& profile);

}  // namespace hookspool
