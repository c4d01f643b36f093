#pragma once

#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/json/value.hpp"

namespace hookspool {

/// The conditions that an event's data must meet for an endpoint to get the event. Each names a
/// place in the data by a JSON Pointer (RFC 6901), and lists the values that are allowed there. All
/// conditions must hold, so a filter without any passes everything.
///
/// Values are compared by what they mean: 19.90 is 19.9, and "\u00e9" is "é". "1" is not 1.
class Filter {
 public:
  /// Reads an object such as `{"/country": ["DE", "AT"], "/paid": true}`.
  [[nodiscard]] static Result<Filter> parse(const JsonValue& object);

  /// `data` must be JSON that has been checked already.
  [[nodiscard]] bool passes(std::string_view data) const;

  /// For each of `filters`, whether `data` passes it. The data is read once for all of them.
  [[nodiscard]] static std::vector<bool> judge(std::span<const Filter* const> filters,
                                               std::string_view data);

  /// The JSON that the filter was read from. Empty if the filter passes everything.
  [[nodiscard]] const std::string& source() const { return source_; }

 private:
  struct Condition {
    std::vector<std::string> path;
    /// The allowed values, each in a canonical form, so that equal values have the same text.
    std::set<std::string> values;
  };

  std::vector<Condition> conditions_;
  std::string source_;
};

}  // namespace hookspool
