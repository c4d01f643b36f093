#pragma once

#include <cstddef>

namespace hookspool {

inline constexpr std::size_t kib = 1024;
inline constexpr std::size_t mib = 1024 * kib;

/// The highest `max_concurrency`, as a setting or on an endpoint.
inline constexpr int max_endpoint_concurrency = 1000;

/// The most waits that a ladder may have.
inline constexpr std::size_t max_retries = 50;

/// How much a request may hold. Each is the setting of the same name.
struct Limits {
  std::size_t max_body_bytes = 8 * mib;
  std::size_t max_batch_bytes = 32 * mib;
  std::size_t max_batch_events = 1000;
  std::size_t max_deliveries_per_request = 20'000;
  std::size_t max_json_depth = 256;
  std::size_t max_header_bytes = 32 * kib;
  std::size_t max_url_length = 2048;
  std::size_t max_description_length = 500;
  std::size_t max_subscriptions = 100'000;
};

}  // namespace hookspool
