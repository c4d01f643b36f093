#pragma once

#include <string>
#include <string_view>

#include "hookspool/core/error.hpp"

namespace hookspool {

/// Removes the double quotes from a header's value, and the backslashes between them that escape a
/// character (RFC 9110, 5.6.4). A quote that is never closed stays, with all that follows it.
[[nodiscard]] std::string without_quotes(std::string_view value);

/// The value of a Content-Type header, or of a CloudEvent's `datacontenttype`.
struct MediaType {
  /// The type and the subtype in lower case, such as `application/json`. Empty if none is given.
  std::string name;
  /// Empty if none is declared.
  std::string charset;

  [[nodiscard]] static MediaType parse(std::string_view text);

  /// Whether it leaves the body to be read as JSON. That includes no type at all, and the type of a
  /// form, which curl and others send when they are given none.
  [[nodiscard]] bool implies_json() const;

  /// Whether it is `application/json`, `application/problem+json` or the like.
  [[nodiscard]] bool is_json() const { return name.ends_with("/json") || name.ends_with("+json"); }
  [[nodiscard]] bool is_xml() const { return name.ends_with("/xml") || name.ends_with("+xml"); }
  [[nodiscard]] bool is_form() const { return name == "application/x-www-form-urlencoded"; }

  /// Whether it declares text other than JSON, such as XML or CSV.
  [[nodiscard]] bool is_other_text() const;
};

/// Checks that `text` can be sent as a Content-Type header: a type and a subtype, perhaps
/// parameters, and no charset that is unknown.
[[nodiscard]] Result<std::string> parse_content_type(std::string_view text);

}  // namespace hookspool
