#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include "hookspool/core/text/enum_names.hpp"

namespace hookspool {

/// A failure of the database that the code around a statement cannot handle. A store catches it and
/// returns it as an error, so it never reaches the store's callers.
class DatabaseError : public std::runtime_error {
 public:
  explicit DatabaseError(const std::string& cause, int code = 0)
      : std::runtime_error(cause), code_(code) {}

  /// SQLite's result code, or 0 if it was not SQLite that failed.
  [[nodiscard]] int code() const { return code_; }

 private:
  int code_;
};

template <class Enum>
[[nodiscard]] Enum stored_enum(std::string_view name) {
  const auto parsed = parse_enum<Enum>(name);
  if (!parsed) throw DatabaseError("a stored value is damaged: " + parsed.error().detail);
  return *parsed;
}

}  // namespace hookspool
