#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"

namespace hookspool {

/// A value of a TOML file that knows its key and its line, so that every error can name them.
/// Settings and profiles are both read through it.
struct TomlValue {
  enum class Kind : std::uint8_t { scalar, array, table };

  /// `bytes` may be in any encoding that `to_utf8` detects. `file` is for messages.
  [[nodiscard]] static Result<TomlValue> parse(std::string bytes, const std::string& file);

  Kind kind = Kind::table;
  /// The items of an array have the array's key.
  std::string key;
  /// Where the value stands, as `file:line`.
  std::string place;
  /// A scalar as it would be typed in a flag: `true`, `42`, a string without its quotes.
  std::string scalar;
  /// Whether the scalar stood in quotes.
  bool is_string = false;
  /// The members of a table or the items of an array, in the order of the file.
  std::vector<TomlValue> children;

  [[nodiscard]] const TomlValue* find(std::string_view name) const;

  /// Checks that this is a table, and has no other keys than these.
  [[nodiscard]] Result<> check_keys(std::span<const std::string_view> known) const;

  [[nodiscard]] Result<std::string> text() const;

  /// The items of an array, or else this value as a list of one.
  [[nodiscard]] std::span<const TomlValue> items() const;

  /// An error that starts with the file, the line and the key.
  [[nodiscard]] Failure error(std::string_view cause) const;

  /// Parses this scalar with `from_text`, a function from text to a `Result`. An error gets the
  /// file, the line and the key in front.
  template <class Parse>
  [[nodiscard]] auto read(Parse from_text) const -> decltype(from_text(scalar)) {
    auto parsed = from_text(HS_TRY(text()));
    if (!parsed) return error(parsed.error().detail);
    return parsed;
  }
};

}  // namespace hookspool
