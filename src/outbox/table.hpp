#pragma once

#include <cstddef>
#include <span>
#include <stop_token>
#include <vector>

#include "holds.hpp"
#include "row.hpp"

namespace hookspool::outbox {

/// The most that one read takes. A single row may have more bytes.
constexpr std::size_t most_rows = 500;
constexpr std::size_t most_bytes = 4 * mib;

/// The first rows of the table that are committed, and are not marked with an error, locked or
/// held.
struct Head {
  /// In the order of their ids.
  std::vector<Row> rows;
  /// The rows that cannot be read, because they are too large or cannot be turned into UTF-8.
  std::vector<Refusal> refused;
  /// The hashes of the ordering keys whose rows were passed over, because an earlier one is locked.
  std::vector<std::int64_t> locked_keys;
  /// More rows may be waiting behind these.
  bool is_cut_short = false;
};

/// The producer's table, as the node that has the turn reads it. Every read starts from the lowest
/// id, and no position is kept, because a transaction may commit after newer ones, and the ids
/// may start again. No call waits for a row that another transaction has locked.
class Table {
 public:
  virtual ~Table() = default;

  /// Leaves out the rows that `holds` names, and those in `stored`, whose events exist already.
  [[nodiscard]] virtual Result<Head> read_head(const Holds& holds,
                                               std::span<const RowKey> stored) = 0;

  /// Deletes the rows in `stored`, whose events are committed. A row whose content has changed
  /// since it was read is marked as a conflict instead. Returns how many rows it marked.
  ///
  /// The rows that it could not deal with stay in `stored`, because they are locked or after an
  /// error.
  [[nodiscard]] virtual Result<std::size_t> remove(std::vector<RowKey>& stored) = 0;

  /// Writes each refusal into its row's `error`, and returns how many rows it marked. A row that
  /// is locked, or has changed since it was read, is left alone.
  [[nodiscard]] virtual Result<std::size_t> mark(std::span<const Refusal> refusals) = 0;

  /// Returns once there may be new rows, after `timeout`, or at `stop`.
  [[nodiscard]] virtual Result<> wait(Duration timeout, const std::stop_token& stop) = 0;
};

}  // namespace hookspool::outbox
