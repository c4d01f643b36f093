#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/crypto/text_mask.hpp"
#include "hookspool/core/error.hpp"

namespace hookspool::outbox::odbc {

/// What follows `odbc:`, such as `Driver={MariaDB Unicode};Server=db;Database=erp;UID=u;PWD=p`.
struct ConnectionString {
  /// An error names an attribute by its place, because any of the text may be a piece of the
  /// password.
  [[nodiscard]] static Result<ConnectionString> parse(std::string_view text);

  /// Without hookspool's own attribute, and without spaces around the keys and values.
  Secret for_driver;
  /// The server and the database, or the data source, such as "odbc:db:3306/erp".
  std::string name;
  /// The value of `HookspoolDialect`. Empty if the server is to be asked what it is.
  std::string dialect;
  /// Hides the passwords in what a driver says.
  TextMask passwords;
};

}  // namespace hookspool::outbox::odbc
