#pragma once

#include <functional>
#include <memory>
#include <stop_token>

#include "database.hpp"
#include "hand_over.hpp"
#include "hookspool/intake/rules.hpp"
#include "table.hpp"

namespace hookspool::outbox {

/// Moves the rows of one outbox into the store. It blocks, and so has a thread of its own.
///
/// A row is deleted only after its event is committed. If the daemon stops in between, the row is
/// read again and found to be a duplicate. For the same reason, it does no harm if a node that has
/// lost the turn finishes its batch.
class OutboxReader {
 public:
  struct Parts {
    /// The rules that are in force. A reload can change them between two batches.
    std::function<std::shared_ptr<const IntakeRules>()> rules;
    Accept accept;
    std::function<void(OutboxReport)> publish;
  };

  /// `name` stands for the database in reports and in the log.
  OutboxReader(std::string name, std::unique_ptr<Database> database, Parts parts);

  void run(const std::stop_token& stop);

 private:
  Result<> run_round(const std::stop_token& stop);
  Result<bool> move_batch(Table& table);
  bool hold(std::span<const HeldTenant> tenants, std::span<const std::int64_t> keys);
  Result<> remove_stored(Table& table);
  void report(OutboxState state, std::string problem = {});

  Parts parts_;
  std::unique_ptr<Database> database_;
  /// Set only while this node has the turn.
  std::unique_ptr<Table> table_;
  Holds holds_;
  /// The rows whose events are committed, but which could not be deleted yet. They are not read
  /// again, because their idempotency keys stop a second event only until the retention is over.
  std::vector<RowKey> stored_;
  /// How row-level security hides rows, as of this round. Empty if it hides none.
  std::string hidden_rows_;
  OutboxReport report_;
};

}  // namespace hookspool::outbox
