#pragma once

#include <string>

#include "session.hpp"

namespace hookspool::outbox {

/// What row-level security does to hookspool's view of an outbox. PostgreSQL reports no error for a
/// row that a policy hides, so only the catalogue can tell a hidden outbox from an empty one.
struct RowSecurity {
  /// What is hidden, and the policy to add. Empty if the role may read, mark and delete every row.
  std::string problem;
  /// No row can be read, or none marked, or none deleted. Otherwise some rows may still pass.
  bool blocks_all = false;
};

[[nodiscard]] Result<RowSecurity> check_row_security(Session& session);

}  // namespace hookspool::outbox
