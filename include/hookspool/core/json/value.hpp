#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"

// This reader checks JSON and points into its text. It never builds a tree, because an event's
// `data` must stay the bytes that came. The libraries that were tried cannot stand in for it. Each
// refuses some valid text that producers send (a huge number, or half a surrogate pair from a
// truncated emoji), or cannot say where in the input a value lies.
namespace hookspool {

class JsonChildren;

/// A valid JSON value inside a text that must outlive it.
class JsonValue {
 public:
  enum class Kind : std::uint8_t { null, boolean, number, string, array, object };

  /// Checks that `text` is UTF-8 and exactly one value (RFC 8259), at most `max_depth` arrays and
  /// objects deep. An error gives the line, the column and the likely cause.
  [[nodiscard]] static Result<JsonValue> parse(std::string_view text, std::size_t max_depth);

  /// Wraps text that has passed `parse` before, such as an event's data, without checking it again.
  [[nodiscard]] static JsonValue of_checked(std::string_view text);

  /// Like `parse`, but for a batch: the items of an array, or values on lines of their own.
  /// `max_depth` applies to each value, and an error has the index of the value at fault. No more
  /// than `max_count` values are returned.
  [[nodiscard]] static Result<std::vector<JsonValue>> parse_array(std::string_view text,
                                                                  std::size_t max_depth,
                                                                  std::size_t max_count);
  [[nodiscard]] static Result<std::vector<JsonValue>> parse_lines(std::string_view text,
                                                                  std::size_t max_depth,
                                                                  std::size_t max_count);

  [[nodiscard]] Kind kind() const;

  /// "an array", "null" and so on, for messages.
  [[nodiscard]] std::string_view kind_name() const;

  /// The value as it was written, without the space around it.
  [[nodiscard]] std::string_view source() const { return source_; }

  /// The decoded text of a string, or the digits of a number as typed. An error for
  /// the other kinds.
  [[nodiscard]] Result<std::string> text() const;

  /// The members of an object or the items of an array. Other kinds have none.
  [[nodiscard]] JsonChildren children() const;

  /// The member with exactly that name. If the name occurs twice, the last one counts, as it does
  /// for most readers of JSON.
  [[nodiscard]] std::optional<JsonValue> member(std::string_view name) const;

 private:
  friend class JsonChildren;
  explicit JsonValue(std::string_view source, std::string_view longest_child = {})
      : source_(source), longest_child_(longest_child) {}

  std::string_view source_;
  /// Where the check found the longest child, or empty if that is not known. A walk over the
  /// children need not read that one again to find its end. In an event, it is the data.
  std::string_view longest_child_;
};

struct JsonChild {
  /// Empty for the item of an array.
  std::string name;
  JsonValue value;
  /// The child as it was written. For a member, this runs from its name to the end of its value.
  std::string_view source;
};

/// Walks over the children of one value, in order.
class JsonChildren {
 public:
  [[nodiscard]] std::optional<JsonChild> next();

 private:
  friend class JsonValue;
  JsonChildren(std::string_view inside, bool named, std::string_view longest)
      : rest_(inside), named_(named), longest_(longest) {}

  JsonValue take_value();

  std::string_view rest_;
  bool named_;
  std::string_view longest_;
};

}  // namespace hookspool
