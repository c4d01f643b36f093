#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>
#include <vector>

#include "hookspool/core/crypto/secret.hpp"
#include "hookspool/core/error.hpp"
#include "hookspool/core/http/url.hpp"
#include "hookspool/core/json/value.hpp"

namespace hookspool {

/// The longest type, tenant, reference, key or name, in characters.
inline constexpr std::size_t max_label_length = 255;

/// Removes from both ends what a fixed-width field is filled up with: spaces, tabs, line ends and
/// NUL bytes. A padded name would otherwise silently match nothing.
[[nodiscard]] std::string_view without_padding(std::string_view text);

/// Checks that `text` is one line of valid UTF-8 of at most `max_label_length` characters.
[[nodiscard]] Result<std::string> parse_label(std::string_view text);

/// Parses a label that may be padded.
[[nodiscard]] Result<std::string> parse_reference(std::string_view text);

/// The named values of a request, from a JSON object or a query string. The same rules hold for
/// both: a name may come in any letter case, an unknown name is refused, a name may come twice only
/// if both values are the same, and null or "" counts as no value. Every error names its field.
///
/// `label`, `whole_number`, `read` and `read_list` drop a text's padding, and take a text that is
/// nothing but padding as no value. `text`, `json` and `read_exact` change nothing.
class Fields {
 public:
  /// The names that are known. They must outlive the `Fields`.
  using Names = std::span<const std::string_view>;

  enum class Others : std::uint8_t { refused, ignored };

  [[nodiscard]] static Result<Fields> from_object(const JsonValue& object, Names known,
                                                  Others others = Others::refused);
  [[nodiscard]] static Result<Fields> from_query(const Query& query, Names known,
                                                 Others others = Others::refused);

  /// Whether the request names the field, even if only to empty it.
  [[nodiscard]] bool mentions(std::string_view name) const;

  /// Whether the request gives the field a value other than null or "".
  [[nodiscard]] bool has_value(std::string_view name) const;

  /// Whether the field has no value, or a text that is nothing but padding.
  [[nodiscard]] bool is_blank(std::string_view name) const;

  /// The field's JSON as it came, null and "" included.
  [[nodiscard]] std::optional<JsonValue> json(std::string_view name) const;

  /// The fields of the object in the field `name`, or nothing if that field is blank.
  [[nodiscard]] Result<std::optional<Fields>> object(std::string_view name, Names known) const;

  /// The field's string, or its number as it was written. Empty if the field has no value.
  [[nodiscard]] Result<std::string> text(std::string_view name) const;

  /// The field's text, checked by `parse_label`. Empty if the field has no value.
  [[nodiscard]] Result<std::string> label(std::string_view name) const;

  [[nodiscard]] Result<std::optional<std::int64_t>> whole_number(std::string_view name,
                                                                 std::int64_t min,
                                                                 std::int64_t max) const;

  /// Parses the field's text with `parse`, a function from text to a `Result<T>`. Returns nothing
  /// if the field has no value. A `Secret` keeps its padding, because the spaces may belong to it.
  template <class Parse, class T = std::invoke_result_t<Parse, std::string_view>::value_type>
  [[nodiscard]] Result<std::optional<T>> read(std::string_view name, Parse parse) const {
    if (!mentions(name)) return std::nullopt;
    const auto given = HS_TRY(text(name));
    return parse_field<T>(
        name, std::is_same_v<T, Secret> ? std::string_view(given) : without_padding(given), parse);
  }

  /// Like `read`, for a text that is kept with the white space around it.
  template <class Parse, class T = std::invoke_result_t<Parse, std::string_view>::value_type>
  [[nodiscard]] Result<std::optional<T>> read_exact(std::string_view name, Parse parse) const {
    const auto given = HS_TRY(text(name));
    return parse_field<T>(name, given, parse);
  }

  /// Like `read`, but parses each text of an array. A single text counts as a list of one.
  template <class Parse, class T = std::invoke_result_t<Parse, std::string_view>::value_type>
  [[nodiscard]] Result<std::optional<std::vector<T>>> read_list(std::string_view name,
                                                                std::size_t max_count,
                                                                Parse parse) const {
    const auto given = HS_TRY(texts(name, max_count));
    if (!given) return std::nullopt;
    std::vector<T> list;
    for (const auto& item : *given) {
      auto parsed = parse(without_padding(item));
      if (!parsed) return in_field(std::string(name), std::move(parsed).error());
      list.push_back(*std::move(parsed));
    }
    return list;
  }

 private:
  using Value = std::variant<JsonValue, std::string>;

  struct Entry {
    std::string_view name;
    Value value;
  };

  template <class T, class Parse>
  static Result<std::optional<T>> parse_field(std::string_view name, std::string_view given,
                                              Parse& parse) {
    if (given.empty()) return std::nullopt;
    auto parsed = parse(given);
    if (!parsed) return in_field(std::string(name), std::move(parsed).error());
    return std::optional<T>(*std::move(parsed));
  }

  Result<> add(std::string_view name, Value value, Names known, Others others);
  [[nodiscard]] const Entry* find(std::string_view name) const;
  [[nodiscard]] Result<std::optional<std::vector<std::string>>> texts(std::string_view name,
                                                                      std::size_t max_count) const;

  std::vector<Entry> entries_;
};

/// A field that is true or false, in JSON or as a text. It is false if it has no value.
[[nodiscard]] Result<bool> read_flag(const Fields& fields, std::string_view name);

/// The error for a text that is longer than `most`. It names `setting` as the limit to raise.
[[nodiscard]] Failure too_long(std::size_t most, std::string_view setting);

/// The error for a required field that has no value.
[[nodiscard]] Failure missing_field(std::string_view name, std::string_view example);

}  // namespace hookspool
