#pragma once

#include "session.hpp"
#include "table.hpp"

namespace hookspool::outbox {

/// The table in PostgreSQL, through libpq. Its trigger wakes the reader at each commit.
class PostgresTable final : public Table {
 public:
  PostgresTable(const Secret& url, std::size_t max_row_bytes);

  Result<Head> read_head(const Holds& holds, std::span<const RowKey> stored) override;
  Result<std::size_t> remove(std::vector<RowKey>& stored) override;
  Result<std::size_t> mark(std::span<const Refusal> refusals) override;

  Result<> wait(Duration timeout, const std::stop_token& stop) override {
    return session_.wait(timeout, stop);
  }

 private:
  Result<> read_rows(std::span<const RowKey> keys, Head& head);
  Result<> delete_unchanged(std::vector<RowKey>& stored);
  Result<std::vector<Refusal>> find_conflicts(std::vector<RowKey>& stored);
  Result<postgres::Rows> write_marks(std::span<const Refusal> refusals, bool in_ascii);

  Session session_;
  std::size_t max_row_bytes_;
};

}  // namespace hookspool::outbox
