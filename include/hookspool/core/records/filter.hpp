#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/json/value.hpp"

namespace hookspool {

/// What an event's data must have for an endpoint to get it: at each of some JSON Pointers
/// (RFC 6901), one of some values. Without any, it passes everything.
///
/// Values are compared by what they mean: 19.90 is 19.9, and "\u00e9" is "é". "1" is not 1.
class Filter {
 public:
  /// From an object such as `{"/country": ["DE", "AT"], "/paid": true}`.
  [[nodiscard]] static Result<Filter> parse(const JsonValue& object);

  /// `data` is checked JSON.
  [[nodiscard]] bool passes(std::string_view data) const;

  /// The JSON that it was read from. Empty if it passes everything.
  [[nodiscard]] const std::string& source() const { return source_; }

 private:
  struct Condition {
    std::vector<std::string> path;
    /// Each in a form that equal values share.
    std::set<std::string> values;
  };

  std::vector<Condition> conditions_;
  std::string source_;
};

}  // namespace hookspool
