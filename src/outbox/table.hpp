#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "row.hpp"
#include "session.hpp"

namespace hookspool::outbox {

/// The first rows of the table that are committed and not marked with an error.
struct Head {
  /// In the order of their ids.
  std::vector<Row> rows;
  /// The rows that cannot be read, because they are too large or cannot be turned into UTF-8.
  std::vector<Refusal> refused;
  /// More rows may be waiting behind these.
  bool is_cut_short = false;
};

/// The producer's table, as the node that has the turn reads it. Every read starts from the lowest
/// id, and no position is kept, because a transaction may commit after newer ones, and the ids
/// may start again.
class Table {
 public:
  Table(const Secret& url, std::size_t max_row_bytes);

  [[nodiscard]] Result<Head> read_head();

  /// Returns how many rows it deleted.
  [[nodiscard]] Result<std::size_t> remove(std::span<const RowKey> keys);

  /// Writes each refusal into its row's `error`, and returns how many rows it marked. A row that
  /// has changed since it was read is left alone.
  [[nodiscard]] Result<std::size_t> mark(std::span<const Refusal> refusals);

  /// Returns once there may be new rows, after `timeout`, or at `stop`.
  [[nodiscard]] Result<> wait(Duration timeout, const std::stop_token& stop) {
    return session_.wait(timeout, stop);
  }

 private:
  Result<> read_rows(std::span<const RowKey> keys, Head& head);
  Result<std::size_t> write_marks(std::span<const Refusal> refusals, bool in_ascii);

  Session session_;
  std::size_t max_row_bytes_;
};

}  // namespace hookspool::outbox
