#pragma once

#include <memory>
#include <string>

#include "checklist.hpp"
#include "hookspool/outbox/report.hpp"
#include "table.hpp"

namespace hookspool::outbox {

/// A way in which a database would break the outbox's promises without reporting any error.
struct SilentFault {
  /// What is wrong, and what to change. Empty if nothing is.
  std::string problem;
  /// No row may be read. Otherwise some rows are hidden, and the others may still pass.
  bool blocks_all = false;
};

/// Makes a failure of any fault.
[[nodiscard]] inline Result<> as_failure(Result<SilentFault> found) {
  auto fault = HS_TRY(std::move(found));
  if (fault.problem.empty()) return {};
  return invalid(std::move(fault.problem));
}

/// A producer's database, as every node sees it. It decides which node reads the outbox, and counts
/// the rows. Calls block, and connect when they need to.
class Database {
 public:
  virtual ~Database() = default;

  /// Asks for the turn to read, and returns whether this node has it. A node keeps the turn by
  /// asking again.
  [[nodiscard]] virtual Result<bool> claim_turn() = 0;

  virtual void give_up_turn() = 0;

  [[nodiscard]] virtual Result<SilentFault> find_silent_fault() = 0;

  [[nodiscard]] virtual Result<OutboxContents> survey() = 0;

  /// For the node that has the turn. The table has a connection of its own.
  [[nodiscard]] virtual std::unique_ptr<Table> open_table(std::size_t max_row_bytes) = 0;

  /// Tries what a reader needs. It neither takes the turn nor changes a row of the outbox.
  virtual void check(Checklist& list) = 0;
};

}  // namespace hookspool::outbox
