#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "connection.hpp"
#include "table.hpp"

namespace hookspool::outbox::odbc {

/// How long to wait before the next look at a table whose last row came `quiet` ago.
///
/// An idle table gets two looks a second. With the four other statements that a round of 2 s has at
/// most, that makes four queries a second.
[[nodiscard]] constexpr Duration poll_delay(Duration quiet) {
  return std::clamp<Duration>(quiet / 4, 20ms, 500ms);
}

/// The id and the uuid of a row.
using RowName = std::pair<std::int64_t, std::string>;

/// The table through ODBC, which is polled.
///
/// It locks a row only if the row is free, and writes only rows that it has locked. A write that
/// still meets a lock, such as one on an index, is left for later. So it never waits for a
/// producer, and cannot be part of a deadlock. It holds no lock between two calls.
class OdbcTable final : public Table {
 public:
  OdbcTable(Target target, std::size_t max_row_bytes, std::stop_token stop)
      : connection_(std::move(target), std::move(stop)), max_row_bytes_(max_row_bytes) {}

  Result<Head> read_head(const Holds& holds, std::span<const RowKey> stored) override;
  Result<std::size_t> remove(std::vector<RowKey>& stored) override;
  Result<std::size_t> mark(std::span<const Refusal> refusals) override;
  Result<> wait(Duration timeout, const std::stop_token& stop) override;

 private:
  struct Listed {
    RowKey key;
    std::size_t size = 0;
    /// The hash of the tenant and the ordering key.
    std::optional<std::int64_t> ordering_key;
  };

  struct Listing {
    std::vector<Listed> rows;
    bool is_cut_short = false;
  };

  /// The rows that a transaction has locked, by whether they are still as they were read.
  struct Locked {
    std::vector<RowKey> unchanged;
    std::vector<RowKey> changed;
  };

  Result<Listed> listed_from(const Cells& cells) const;
  Result<std::vector<Listed>> list(std::string sql);
  Result<Listing> list_free(const Holds& holds, std::span<const RowKey> stored);
  Result<std::set<RowName>> names_from(std::string sql);
  Result<std::map<std::int64_t, std::int64_t>> find_skipped(std::span<const Listed> listed,
                                                            std::span<const RowKey> stored);
  Result<> read_rows(std::span<const RowKey> keys, Head& head);
  Result<> add_row(Cells& cells, Head& head) const;
  Result<Locked> with_locked(std::span<const RowKey> keys,
                             const std::function<Result<>(const Locked&)>& write);
  Result<Locked> lock(std::span<const RowKey> keys);
  Result<std::size_t> write_marks(std::span<const Refusal> refusals, bool in_ascii);

  Connection connection_;
  std::size_t max_row_bytes_;
  /// How many rows to list. A server may have to read a whole row to tell its size, so this starts
  /// low, and stays low while the rows are large.
  std::size_t list_length_ = 32;
  /// The ids of the rows that held up others at the last read.
  std::set<std::int64_t> skipped_before_;
  std::chrono::steady_clock::time_point last_busy_;
};

}  // namespace hookspool::outbox::odbc
