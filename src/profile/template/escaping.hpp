#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "hookspool/profile/template.hpp"
#include "value.hpp"

namespace hookspool::templates {

/// Where a placeholder stands. That decides how its value is escaped.
enum class Place : std::uint8_t {
  plain,
  json_value,
  /// The name of a member, where even a number must become a string.
  json_name,
  json_string,
  xml_text,
  xml_attribute,
  xml_cdata,
  csv_field,
  csv_quoted,
  edifact,
  /// A format that is not known. A value must not have any of its separators.
  unknown,
  form,
  path,
  header,
};

/// What escaping has to know of a whole template.
struct Surroundings {
  /// The charset in which the result is sent. Empty if that can hold any character.
  std::string charset;
  /// For EDIFACT, its release character and then its separators. For an unknown format, the signs
  /// that may be separators.
  std::string separators;
};

/// Appends `value` so that whoever parses `out` reads it back as one value, and as nothing more.
/// Fails if the place cannot hold the value. `value` is used up.
[[nodiscard]] Result<> append_value(std::string& out, Value& value, Place place,
                                    const Surroundings& surroundings);

[[nodiscard]] std::string with_apostrophes_doubled(std::string_view text);

/// `text` with nothing left in it that a reader of that markup would act on.
[[nodiscard]] std::string without_markup(std::string_view text, Markup markup);

}  // namespace hookspool::templates
