#pragma once

#include <functional>
#include <memory>
#include <stop_token>
#include <string>

#include "database.hpp"
#include "hookspool/core/crypto/secret.hpp"

namespace hookspool::outbox {

/// What one value of the setting `outbox` stands for.
struct Source {
  /// For the log and the status. It has no password.
  std::string name;
  /// A call to the database that would hang ends at `stop`, or else after a few seconds.
  std::function<std::unique_ptr<Database>(std::stop_token stop)> open;
};

/// Reads a `postgres://` URL, or `odbc:` and a connection string, and connects to nothing. The
/// error quotes nothing that may be a piece of the password.
[[nodiscard]] Result<Source> parse_source(const Secret& url);

}  // namespace hookspool::outbox
