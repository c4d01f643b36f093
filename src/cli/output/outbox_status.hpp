#pragma once

#include <vector>

#include "hookspool/core/json/value.hpp"

namespace hookspool {

/// The outboxes' part of `status`, from the items of GET /v1/outboxes.
void print_outboxes(const std::vector<JsonValue>& outboxes);

}  // namespace hookspool
