#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/error.hpp"
#include "hookspool/core/records/destination.hpp"

namespace hookspool {

enum class DataKind : std::uint8_t { any, string, number, boolean, object, array, uuid };

constexpr auto names_of(DataKind /*tag*/) {
  return std::to_array<std::string_view>(
      {"any", "string", "number", "boolean", "object", "array", "uuid"});
}

/// What a profile requires of destinations and of events. Each error names its field.
struct Requirements {
  struct Member {
    std::string name;
    DataKind kind = DataKind::any;
  };

  /// Whether the URL must be https://. Plain HTTP then goes only to loopback,
  /// whatever the settings.
  bool https = false;
  bool login = false;
  /// A tenant can have only one endpoint with the profile.
  bool one_per_tenant = false;
  /// Whether an event's data must be a JSON object that has at least `members`.
  bool object = false;
  std::vector<Member> members;
  std::optional<std::size_t> max_body_bytes;
  /// The advice in the error for a body that is too large.
  std::string size_advice = "Send less.";

  [[nodiscard]] Result<> check_destination(const Destination& destination) const;
  [[nodiscard]] Result<> check_data(std::string_view data) const;
  [[nodiscard]] Result<> check_body_size(std::size_t bytes) const;
};

}  // namespace hookspool
