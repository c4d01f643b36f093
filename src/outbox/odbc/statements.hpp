#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "../holds.hpp"
#include "../row.hpp"
#include "dialect.hpp"

namespace hookspool::outbox::odbc {

constexpr std::string_view outbox_table = "hookspool_outbox";

/// The columns that hold a submission's text, in the order in which `Statements::read` gives them.
constexpr auto text_columns = std::to_array<std::string_view>(
    {"data", "callback", "traceparent", "type", "tenant", "idempotency_key", "reference",
     "ordering_key", "webhook_url"});
constexpr auto time_columns =
    std::to_array<std::string_view>({"occurred_at", "deliver_at", "created_at"});

/// Writes the SQL for one table in one dialect.
///
/// Text crosses the driver only as bytes, which the server converts. It comes as a binary value,
/// and goes as a literal of hex digits. So no driver's idea of characters can change it, and no
/// text of a row can be taken for SQL.
///
/// A statement that gives rows of the table starts each with its id, its uuid and its size.
class Statements {
 public:
  Statements(std::shared_ptr<const Dialect> dialect, std::string table)
      : dialect_(std::move(dialect)), table_(std::move(table)) {}

  [[nodiscard]] const Dialect& dialect() const { return *dialect_; }

  /// The text that a binary value of an answer stands for.
  [[nodiscard]] Result<std::string> decode(std::string bytes) const;

  [[nodiscard]] std::string claim_turn() const;
  /// Empty if the dialect has no such statement.
  [[nodiscard]] std::string find_faults() const;
  [[nodiscard]] std::string survey() const;
  /// Gives each row's error.
  [[nodiscard]] std::string first_marked() const;

  /// The first `count` waiting rows that are not held or `stored`, and whose ids are above `after`.
  /// Gives the hash of each row's ordering key, which is NULL if it has none.
  [[nodiscard]] std::string list(std::size_t count, const Holds& holds,
                                 std::span<const RowKey> stored,
                                 std::optional<std::int64_t> after = {}) const;

  /// Those of `rows` that nobody else has locked, with the size 0.
  [[nodiscard]] std::string find_free(std::span<const RowKey> rows) const;

  /// Like `list`, but the rows of `keys` up to `last_id` that are not `known`.
  [[nodiscard]] std::string list_others(const std::set<std::int64_t>& keys, std::int64_t last_id,
                                        std::span<const RowKey> known) const;

  /// Gives `text_columns`, `time_columns`, 1 if the row is marked, and the hash of its content.
  /// Leaves out a row that has grown beyond `max_size`.
  [[nodiscard]] std::string read(std::span<const RowKey> rows, std::size_t max_size) const;

  /// Those of `rows` that exist, even if they are locked.
  [[nodiscard]] std::string find(std::span<const RowKey> rows) const;
  /// Locks those of `rows` that nobody else has locked. Gives the hash of each row's content.
  [[nodiscard]] std::string lock(std::span<const RowKey> rows) const;
  [[nodiscard]] std::string remove(std::span<const RowKey> rows) const;
  [[nodiscard]] std::string mark(std::span<const RowKey> rows, const std::string& error) const;

  // These are for `hookspool outbox check`.
  [[nodiscard]] std::string try_column(std::string_view column) const;
  [[nodiscard]] std::string create() const;
  [[nodiscard]] std::string insert(const std::string& data) const;
  [[nodiscard]] std::string clear() const;
  [[nodiscard]] std::string drop() const;

 private:
  [[nodiscard]] std::string query(const std::string& pattern, std::string_view more_columns,
                                  std::string_view condition, std::size_t count) const;
  [[nodiscard]] std::string among(std::span<const RowKey> rows) const;
  [[nodiscard]] std::string not_among(std::span<const RowKey> rows) const;
  [[nodiscard]] std::string uuids_of(std::span<const RowKey> rows) const;
  [[nodiscard]] std::string literal(const std::string& text) const;
  [[nodiscard]] std::string name_columns() const;
  [[nodiscard]] std::string row_size() const;
  [[nodiscard]] std::string tenant() const;
  [[nodiscard]] std::string key_hash() const;

  std::shared_ptr<const Dialect> dialect_;
  std::string table_;
};

}  // namespace hookspool::outbox::odbc
