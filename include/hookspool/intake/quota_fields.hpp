#pragma once

#include "hookspool/core/error.hpp"
#include "hookspool/core/json/value.hpp"
#include "hookspool/core/json/writer.hpp"
#include "hookspool/core/records/quota.hpp"

// A tenant's quota as JSON. The API and the stores use the same form.

namespace hookspool {

/// Reads an object such as `{"events": "100/s", "pending": 100000, "endpoints": 50}`. A member that
/// is left out or null sets no limit, and so does null in place of the object.
[[nodiscard]] Result<Quota> read_quota(const JsonValue& json);

/// Null if the quota sets no limit.
[[nodiscard]] Json show_quota(const Quota& quota);

}  // namespace hookspool
