#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "hookspool/store/postgres/connection.hpp"
#include "libpq.hpp"

namespace hookspool::postgres {

/// Selects whether the host still takes writes, in four columns:
///
/// 1. The id of the server's process.
/// 2. Whether this transaction is read-only.
/// 3. Whether ALTER DATABASE or ALTER ROLE has made new sessions read-only. A session that is open
///    already is not affected, and would go on writing to a host that all others have left.
/// 4. Whether the host is a standby.
constexpr std::string_view select_host_role = R"(
  SELECT pg_backend_pid(), current_setting('transaction_read_only')::boolean,
    CASE WHEN (SELECT split_part(item, '=', 2)::boolean
               FROM pg_db_role_setting, unnest(setconfig) item
               WHERE starts_with(item, 'default_transaction_read_only=')
                 AND (setrole = 0 OR pg_get_userbyid(setrole) = session_user)
                 AND (setdatabase = 0
                      OR setdatabase = (SELECT oid FROM pg_database WHERE datname = current_database()))
               ORDER BY setrole DESC, setdatabase DESC LIMIT 1)
    THEN (SELECT source NOT IN ('client', 'session') FROM pg_settings
          WHERE name = 'default_transaction_read_only')
    ELSE false END,
    pg_is_in_recovery())";

/// What to say of a host on which a session does not keep its server process.
constexpr std::string_view pooled_by_transaction =
    "is a pooler that shares sessions between its clients. The pooler must be in session mode "
    "(pool_mode = session), or the URL must name the server behind it.";

/// A new session on a host that takes writes.
struct Primary {
  Link link;
  /// The host's place in the URL, from 0.
  std::size_t place = 0;
  /// Such as `the server at "db", port 5432`.
  std::string description;
  std::int64_t process = 0;
};

/// Asks each host of the URL by a query whether it takes writes, beginning at `first_place`, and
/// returns the first that does. If none does, the error has the cause of each.
[[nodiscard]] Result<Primary> find_primary(const ConnectionOptions& options,
                                           std::size_t first_place);

}  // namespace hookspool::postgres
