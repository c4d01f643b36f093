#pragma once

#include "hookspool/api/call.hpp"
#include "hookspool/intake/submission.hpp"

namespace hookspool::svix {

[[nodiscard]] Fields::Names message_fields();

/// Reads the body of a new message. The submission has no tenant yet, and its `idempotency_key` is
/// the message's `eventId`.
[[nodiscard]] Result<Submission> read_new_message(const Fields& fields, const Services& services);

}  // namespace hookspool::svix
