#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <tl/expected.hpp>

namespace hookspool {

/// The kinds of error. Each is a stable `code` of the API, with one HTTP status.
enum class Code : std::uint8_t {
  malformed_request,
  invalid_encoding,
  invalid_json,
  json_too_deep,
  unauthorized,
  forbidden,
  not_found,
  method_not_allowed,
  request_timeout,
  conflict,
  idempotency_conflict,
  body_too_large,
  batch_too_large,
  headers_too_large,
  unsupported_encoding,
  missing_field,
  unknown_field,
  duplicate_field,
  invalid_value,
  unknown_tenant,
  destination_refused,
  too_many_endpoints,
  quota_exceeded,
  too_many_wrong_tokens,
  store_unavailable,
  overloaded,
  /// The work has to be planned again, for example because another node has changed the directory.
  /// No caller sees this.
  out_of_date,
};

/// Something that a user or an operator can mend. `detail` says what happened and what to change.
struct Error {
  Code code = Code::invalid_value;
  std::string detail;
  std::string field;
  /// The place of the offending event in its batch, from 0.
  std::optional<std::size_t> index;
  /// How long to wait before asking again. Zero if that is not known.
  std::chrono::microseconds retry_after{};
};

template <class T = void>
using Result = tl::expected<T, Error>;

using Failure = tl::unexpected<Error>;

[[nodiscard]] Failure fail(Code code, std::string detail, std::string field = {});

/// An `invalid_value` error without a field, for a parser that does not know where its value came
/// from. The caller can add the field with `in_field`.
[[nodiscard]] Failure invalid(std::string detail);

/// Says in which field `error` was found.
[[nodiscard]] Failure in_field(std::string field, Error error);

/// Says that `error` was found inside the object `parent`, so that its field is `parent.field`.
[[nodiscard]] Failure in_object(std::string_view parent, Error error);

template <class T>
[[nodiscard]] Result<T> within(std::string_view parent, Result<T> result) {
  if (!result) return in_object(parent, std::move(result).error());
  return result;
}

/// Says in which event of a batch `error` was found.
[[nodiscard]] Failure in_batch(std::size_t index, Error error);

template <class T>
T take_value([[maybe_unused]] Result<T>&& result) {
  if constexpr (!std::is_void_v<T>) return *std::move(result);
}

}  // namespace hookspool

/// The value of a `Result`. On an error, returns that error from the enclosing function.
/// Not for use inside a braced initializer: g++ 12 leaks the members built so far.
#define HS_TRY(...)                                                      \
  __extension__({                                                        \
    auto tried_ = (__VA_ARGS__);                                         \
    if (!tried_) return ::hookspool::Failure(std::move(tried_).error()); \
    ::hookspool::take_value(std::move(tried_));                          \
  })
