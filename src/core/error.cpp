#include "hookspool/core/error.hpp"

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

}  // namespace hookspool
