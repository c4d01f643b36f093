#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hookspool/core/time.hpp"

namespace hookspool {

enum class OutboxState : std::uint8_t {
  connecting,
  reading,
  /// Another node has the turn.
  standby,
  failing,
};

constexpr auto names_of(OutboxState /*tag*/) {
  return std::to_array<std::string_view>({"connecting", "reading", "standby", "failing"});
}

/// A row that is not a valid submission, and has been marked with the reason in its column `error`.
struct MarkedRow {
  /// The longest `error` that is written or shown, in bytes.
  static constexpr std::size_t longest_error = 1000;

  std::int64_t id = 0;
  std::string error;
};

/// What is in an outbox's table.
struct OutboxContents {
  /// Counting stops at this number, so that a long backlog does not burden the producer's database.
  static constexpr int most_counted = 100'000;

  std::int64_t waiting = 0;
  std::int64_t marked = 0;
  /// When the next row in line was inserted.
  std::optional<Time> waiting_since;
  std::vector<MarkedRow> first_marked;
};

struct OutboxReport {
  /// The host, port and name of the database, without the password.
  std::string database;
  OutboxState state = OutboxState::connecting;
  /// What is wrong and what to change. Empty unless the state is `failing`.
  std::string problem;
  /// The table's contents when they were last counted.
  OutboxContents contents;
  /// The tenants whose rows wait because they are over their quota. Only the node that reads knows
  /// them.
  std::vector<std::string> held_tenants;
};

}  // namespace hookspool
