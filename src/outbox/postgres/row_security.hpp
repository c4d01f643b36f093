#pragma once

#include "database.hpp"
#include "session.hpp"

namespace hookspool::outbox {

/// What row-level security does to hookspool's view of an outbox, and the policy to add. PostgreSQL
/// reports no error for a row that a policy hides, so only the catalogue can tell a hidden outbox
/// from an empty one.
[[nodiscard]] Result<SilentFault> check_row_security(Session& session);

}  // namespace hookspool::outbox
