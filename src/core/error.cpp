#include "hookspool/core/error.hpp"

#include <fmt/format.h>

namespace hookspool {

Failure fail(Code code, std::string detail, std::string field) {
  return Failure(Error{.code = code, .detail = std::move(detail), .field = std::move(field)});
}

Failure invalid(std::string detail) {
  return fail(Code::invalid_value, std::move(detail));
}

Failure in_field(std::string field, Error error) {
  error.detail = "`" + field + "`: " + error.detail;
  error.field = std::move(field);
  return Failure(std::move(error));
}

Failure in_batch(std::size_t index, Error error) {
  error.index = index;
  return Failure(std::move(error));
}

Failure in_object(std::string_view parent, Error error) {
  if (error.field.empty()) return in_field(std::string(parent), std::move(error));

  auto field = fmt::format("{}.{}", parent, error.field);
  // If the detail starts with the field's name, as it does after `in_field`, that name gets
  // the parent too.
  if (const auto named = fmt::format("`{}`", error.field); error.detail.starts_with(named)) {
    error.detail.replace(1, error.field.size(), field);
  }
  error.field = std::move(field);
  return Failure(std::move(error));
}

}  // namespace hookspool
