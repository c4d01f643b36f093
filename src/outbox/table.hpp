#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "row.hpp"
#include "session.hpp"

namespace hookspool::outbox {

/// The first rows that are visible and not marked.
struct Head {
  /// By their ids.
  std::vector<Row> rows;
  /// Those that cannot be read.
  std::vector<Refusal> refused;
  /// More may wait behind them.
  bool is_cut_short = false;
};

/// The producer's table, for the node that has the turn. It keeps no position: a transaction may
/// commit behind newer ones, and the ids may start again.
class Table {
 public:
  Table(const Secret& url, std::size_t max_row_bytes);

  [[nodiscard]] Result<Head> read_head();

  /// Returns how many rows it deleted.
  [[nodiscard]] Result<std::size_t> remove(std::span<const RowKey> keys);

  /// Returns how many rows it marked. One that has changed since it was read is left alone.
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
