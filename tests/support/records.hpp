#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "hookspool/core/endpoint.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

/// 2026-05-11T10:23:45Z.
inline constexpr Time sample_time{1'778'495'025s};

/// An id that is told from others by a small number.
template <class Id>
Id numbered(std::int64_t number) {
  return {{.tick = number, .salt = 7}};
}

inline Endpoint sample_endpoint(std::int64_t number, std::vector<std::string> events = {"*"}) {
  return {.id = numbered<EndpointId>(number),
          .tenant = "default",
          .url = Url::parse("https://receiver" + std::to_string(number) + ".test/hook").value(),
          .events = std::move(events),
          .profile = "standard",
          .secret = Secret("whsec_c2VjcmV0IG9mIHRoZSB0ZXN0cw=="),
          .created_at = sample_time,
          .updated_at = sample_time};
}

}  // namespace hookspool
