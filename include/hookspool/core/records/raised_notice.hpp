#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "hookspool/core/records/lane_id.hpp"
#include "hookspool/core/time.hpp"

namespace hookspool {

enum class NoticeKind : std::uint8_t { suspended, recovered, disabled, certificate };

constexpr auto names_of(NoticeKind /*tag*/) {
  return std::to_array<std::string_view>({"suspended", "recovered", "disabled", "certificate"});
}

/// A notice about a lane or its endpoint, before it has been made into events. It is stored in the
/// same commit as its cause, so that no crash can lose it.
struct RaisedNotice {
  LaneId lane;
  NoticeKind kind = NoticeKind::suspended;
  /// Tells apart the notices of one lane and kind, and must not be empty. The store ignores a
  /// notice whose occasion it knows, even if that one has been announced.
  std::string occasion;
  Time raised_at;
  std::string origin;
  /// Why the endpoint was disabled, or the subject of the certificate.
  std::string detail;
  /// Only for a certificate.
  std::optional<Time> expires_at;

  bool operator==(const RaisedNotice&) const = default;
};

}  // namespace hookspool
